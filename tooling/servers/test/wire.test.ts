import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdir, readlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout } from 'node:timers/promises';
import { promisify } from 'node:util';
import { describe, expect, test } from '@jest/globals';
import { DESK_WIRE, makeScratchDirectory, patternAt, startWire, whyNoWire, type WiredNginx } from '../src/index.js';

const KIB = 1024;
const SERVERS = new URL('../dist/index.js', import.meta.url).href;

/** Runs a module at the client's end, with the server's origin in `process.argv[1]`, and parses what it prints. */
async function atNearEnd<T>({ launcher, endpoint, certificate }: WiredNginx, source: string): Promise<T> {
  const [program, ...args] = [...launcher, process.execPath, '--input-type=module', '-e', source, endpoint];
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: certificate.path };
  return JSON.parse((await promisify(execFile)(program, args, { env })).stdout) as T;
}

/** Gets each range of `bytes` in turn, on one connection, and checks it. A busy machine can only add to the times. */
async function timesOf(nginx: WiredNginx, bytes: Buffer, ...lengths: number[]): Promise<number[]> {
  await writeFile(join(nginx.root, 'file'), bytes);
  return atNearEnd(
    nginx,
    `import { once } from 'node:events';
    import { readFileSync } from 'node:fs';
    import { Agent, get } from 'node:https';
    const [agent, times] = [new Agent({ keepAlive: true, maxSockets: 1 }), []];
    const file = readFileSync(${JSON.stringify(join(nginx.root, 'file'))});
    for (const length of ${JSON.stringify(lengths)}) {
      const started = performance.now();
      const request = get(process.argv[1] + '/file', { agent, headers: { range: 'bytes=0-' + (length - 1) } });
      const body = Buffer.concat(await (await once(request, 'response'))[0].toArray());
      times.push(performance.now() - started);
      if (!body.equals(file.subarray(0, length))) throw new Error('Wrong bytes');
    }
    console.log(JSON.stringify(times));`,
  );
}

const nearNamespace = ({ launcher }: WiredNginx): string => launcher[1]!.replace('--net=', '');

/** The processes that are in one of these network namespaces. */
async function processesIn(namespaces: string[]): Promise<string[]> {
  const ids = (await readdir('/proc')).filter((name) => /^\d+$/.test(name));
  const theirs = await Promise.all(ids.map((id) => readlink(`/proc/${id}/ns/net`).catch(() => '')));
  return ids.filter((_, index) => namespaces.includes(theirs[index]!));
}

const why = whyNoWire();

(why ? describe.skip : describe)(`a wire${why ? ` (${why})` : ''}`, () => {
  test('takes its round trips and its rate, and counts what crosses it', async () => {
    await using nginx = await startWire({ roundTripMs: 50, bytesPerSecond: 500_000, loss: 0 });
    const [cold, warm, large] = await timesOf(nginx, patternAt(0, 256 * KIB), 1, 2, 250_000);
    expect(cold).toBeGreaterThanOrEqual(3 * 50);
    expect(warm).toBeGreaterThanOrEqual(50);
    expect(large).toBeGreaterThanOrEqual(500);
    expect((await nginx.requests()).map(({ range }) => range)).toEqual(['bytes=0-0', 'bytes=0-1', 'bytes=0-249999']);
    expect(await nginx.counters()).toEqual({ requests: 3, connections: 1, bytesSent: 250_003 });
    await nginx.resetCounters();
    expect(await nginx.counters()).toEqual({ requests: 0, connections: 0, bytesSent: 0 });
  });

  test('holds one request to its cap', async () => {
    await using nginx = await startWire({ ...DESK_WIRE, roundTripMs: 0, requestBytesPerSecond: 256 * KIB });
    // nginx pauses after each write, so its first 64 KiB pass at once.
    const [ms] = await timesOf(nginx, patternAt(0, 256 * KIB), 256 * KIB);
    expect(ms).toBeGreaterThanOrEqual(500);
  });

  test('loses packets at random, even where its queue has room for all', async () => {
    await using nginx = await startWire({ ...DESK_WIRE, roundTripMs: 0, loss: 0.25 });
    const arrived = await atNearEnd<number>(
      nginx,
      `import { createSocket } from 'node:dgram';
      import { readFileSync } from 'node:fs';
      import { setTimeout } from 'node:timers/promises';
      const socket = createSocket('udp4');
      const send = () => new Promise((sent) => socket.send('', 9, new URL(process.argv[1]).hostname, sent));
      // The relay's process is in the server's namespace.
      const devices = ${JSON.stringify(join(nearNamespace(nginx), '../../net/dev'))};
      const received = () => Number(/wire: *[0-9]+ +([0-9]+)/.exec(readFileSync(devices, 'utf8'))[1]);
      for (let count = 0; count < 1000; count++) await send();
      while (received() < 600) await setTimeout(10);
      console.log(received());
      socket.close();`,
    );
    expect(arrived).toBeLessThan(900);
  });

  test.each(['dispose', 'SIGINT', 'SIGKILL'] as const)('leaves no process or file after %s', async (end) => {
    await using temporary = await makeScratchDirectory('fs-wire-test-');
    const source = `
      import { startWire, DESK_WIRE } from '${SERVERS}';
      const nginx = await startWire(DESK_WIRE);
      console.log(nginx.launcher[1].replace('--net=', ''));
      await process.stdin.toArray();
      await nginx[Symbol.asyncDispose]();`;
    const owner = spawn(process.execPath, ['--input-type=module', '-e', source], {
      env: { ...process.env, TMPDIR: temporary.path },
      detached: true,
    });
    // The remover of the files shares the owner's standard error, so this waits for it too.
    const closed = once(owner, 'close');
    owner.stderr.resume();
    const [near] = (await once(createInterface(owner.stdout), 'line')) as [string];
    const namespaces = [await readlink(near), await readlink(join(near, '../../ns/net'))];
    const [relayAndNginx, files] = [await processesIn(namespaces), await readdir(temporary.path)];

    if (end === 'dispose') owner.stdin.end();
    // A terminal sends Ctrl-C to the whole group.
    else process.kill(end === 'SIGINT' ? -owner.pid! : owner.pid!, end);
    await closed;
    expect([relayAndNginx.length, files.length]).toEqual([2, 1]);
    expect(await readdir(temporary.path)).toEqual([]);
    while ((await processesIn(namespaces)).some((id) => relayAndNginx.includes(id))) await setTimeout(10);
  });
});
