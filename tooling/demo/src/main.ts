import { createHash, type Hash } from 'node:crypto';
import { Location, type SeekableByteChannel } from '@fs/core';
import { prefetch } from '@fs/prefetch';
import { localPath, runBesideServer, servedByParent } from './embedded.js';
import { openSource, type Served } from './source.js';

const MIB = 2 ** 20;
/** The bare loop stops here, so that a large file does not keep the user waiting. */
const BARE_LIMIT_MS = 10_000;

interface Pass {
  bytes: number;
  rate: number;
  sha256: string;
}

function showProgress(label: string, bytes: number, size: number, rate: number, last: boolean): void {
  const bar = '█'.repeat(size === 0 ? 30 : Math.round((30 * bytes) / size)).padEnd(30, '░');
  const line = `${label.padEnd(11)}${bar} ${(bytes / MIB).toFixed(1).padStart(7)} MiB ${rate.toFixed(1).padStart(7)} MiB/s`;
  if (process.stdout.isTTY) process.stdout.write(`\r${line}${last ? '\n' : ''}`);
  else console.log(line);
}

/** The plain read loop. `onBytes` sees the hash of all that has been read so far. */
async function readLoop(
  label: string,
  channel: SeekableByteChannel,
  { limitMs = Infinity, onBytes }: { limitMs?: number; onBytes?: (bytes: number, hash: Hash) => void },
): Promise<Pass> {
  const size = await channel.size();
  const hash = createHash('sha256');
  const piece = new Uint8Array(MIB);
  const started = performance.now();
  const elapsed = (): number => performance.now() - started;
  const rate = (): number => channel.position() / MIB / (elapsed() / 1000);
  const show = (last: boolean): void => showProgress(label, channel.position(), size, rate(), last);
  const timer = setInterval(() => show(false), process.stdout.isTTY ? 100 : 2_000).unref();
  try {
    for (let count; elapsed() < limitMs && (count = await channel.read(piece)) > 0;) {
      hash.update(piece.subarray(0, count));
      onBytes?.(channel.position(), hash);
    }
  } finally {
    clearInterval(timer);
  }
  show(true);
  return { bytes: channel.position(), rate: rate(), sha256: hash.digest('hex') };
}

async function demonstrate(what: string | Served): Promise<void> {
  await using source = await openSource(what);
  const file = source.fs.newInputFile(source.location);
  await using bareChannel = await file.open();
  console.log(`\nReading ${Location.of(source.location).redacted()} twice with the same loop, 1 MiB at a time:\n`);
  const bare = await readLoop('bare', bareChannel, { limitMs: BARE_LIMIT_MS });

  await using channel = prefetch(await file.open());
  let agrees = bare.bytes === 0;
  const onBytes = (bytes: number, hash: Hash): void => {
    if (bytes === bare.bytes) agrees = hash.copy().digest('hex') === bare.sha256;
  };
  const prefetched = await readLoop('prefetched', channel, { onBytes });

  if (bare.bytes < prefetched.bytes) console.log(`\nThe bare loop was stopped after ${BARE_LIMIT_MS / 1000} s.`);
  if (bare.bytes > 0) console.log(`\nPrefetched: ${(prefetched.rate / bare.rate).toFixed(1)} times the speed.`);
  console.log();
  for (const [name, value] of Object.entries(channel.getStatistics()) as [string, number][]) {
    console.log(`  ${name.padEnd(22)}${Math.round(value).toLocaleString('en').padStart(14)}`);
  }
  console.log(`\nSHA-256 ${prefetched.sha256}`);
  if (!agrees || prefetched.sha256 !== (source.original ?? prefetched.sha256)) throw new Error('The bytes DIFFER');
  console.log(
    source.original ? 'It matches the original.' : `The two reads agree on the ${bare.bytes} bytes that both made.`,
  );
}

process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
const [argument = process.execPath] = process.argv.slice(2).filter((word) => word !== '--');

async function start(): Promise<void> {
  const served = servedByParent();
  const path = served ? undefined : localPath(argument);
  if (path === undefined) await demonstrate(served ?? argument);
  else process.exitCode = await runBesideServer(import.meta.filename, path);
}

await start().catch((error: Error) => {
  console.error(error.message);
  process.exit(1);
});
