import type { SeekableByteChannel } from '@fs/core';
import type { Context } from '../context.js';
import { requireStored, type Operand } from '../operands/operand.js';
import { select } from '../operands/selection.js';
import { formatBytes } from '../output/text.js';
import { closeCounted } from '../transfer/chunks.js';
import { UsageError } from '../usage-error.js';

const READ_BYTES = 64 * 1024;
const DEFAULT_SECONDS = 10;

/** Reads from the start with a plain loop, until the file ends or the time is up, and prints the rate. */
async function timePass(context: Context, pass: string, channel: SeekableByteChannel): Promise<void> {
  const { options, report, signal, tally } = context;
  const buffer = new Uint8Array(READ_BYTES);
  let bytes = 0;
  await report.startProgress(() => bytes, await channel.size({ signal }));
  const started = performance.now();
  const deadline = started + (options.seconds ?? DEFAULT_SECONDS) * 1000;
  for (let count = 0; count >= 0; count = await channel.read(buffer, { signal })) {
    bytes += count;
    if (performance.now() >= deadline) break;
  }
  const seconds = (performance.now() - started) / 1000;
  report.endProgress();
  tally.bytes += bytes;
  const bytesPerSecond = Math.round(bytes / seconds);
  const line = `${pass.padEnd(10)} ${formatBytes(bytesPerSecond).padStart(10)}/s  ${formatBytes(bytes)} in ${seconds.toFixed(2)} s`;
  await report.print({ pass, bytes, seconds, bytesPerSecond }, line);
}

/** `fsctl bench`. It only reads. */
export async function bench(context: Context, [operand]: Operand[]): Promise<void> {
  const { kind, location } = await select(context, requireStored(operand!, 'bench'));
  if (kind !== 'file') throw new UsageError(`bench reads one file, and ${location.redacted()} is not one`);
  const open = (): Promise<SeekableByteChannel> => context.fs.newInputFile(location).open({ signal: context.signal });
  const bare = await open();
  await timePass(context, 'bare', bare).finally(() => bare.close());
  const channel = (await import('@fs/prefetch')).prefetch(await open());
  await timePass(context, 'prefetched', channel).finally(() => closeCounted(context, channel));
  context.tally.files++;
}
