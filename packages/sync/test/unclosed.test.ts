import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { afterAll, expect, test } from '@jest/globals';
import { providerOf, scratch } from './providers.js';

const directory = scratch();
afterAll(() => rmSync(directory, { recursive: true }));

const provider = providerOf(
  directory,
  'counting',
  `return {
    size: () => 2 ** 20,
    readAt: (_, target) => target.fill(7).length,
    close: () => void Atomics.add(options.closed, 0, 1),
  };`,
  `Atomics.add(options.closed, 1, 1); if (options.hangs) await new Promise(() => {});`,
);

/** Runs `body` in a process that can collect garbage, and gives what it returns. */
function run(body) {
  const script = `
    import { setTimeout as sleep } from 'node:timers/promises';
    import { SyncFileSystem } from '${new URL('../dist/index.js', import.meta.url)}';
    const closed = new Int32Array(new SharedArrayBuffer(8));
    const create = (hangs) =>
      new SyncFileSystem({ provider: ${JSON.stringify(provider)}, options: { closed, hangs }, workerTimeoutMs: 2000 });
    let ended = 0;
    process.on('worker', (worker) => worker.on('exit', () => ended++));
    const state = () => ({ threadsEnded: ended, channelsClosed: closed[0], providersClosed: closed[1] });
    const collectUntil = async (done) => {
      for (let turn = 0; turn < 400 && !done(); turn++) await sleep(20).then(() => gc());
      return state();
    };
    console.log(JSON.stringify(await (async () => { ${body} })()));`;
  const args = ['--expose-gc', '--input-type=module', '-e', script];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8', timeout: 50_000 }));
}

test.each([
  ['that was never used', 'create();', 0],
  ['with an open channel', `create().open('/x').readByte();`, 1],
  ['whose provider never finishes closing', `create(true).open('/x').readByte();`, 1],
  ['whose closed channel is kept', `globalThis.kept = create().open('/x'); kept.close();`, 1],
])('a dropped file system %s closes its provider and ends its thread', (_, use, channelsClosed) => {
  const state = run(`(() => { ${use} })(); return collectUntil(() => ended > 0);`);
  expect(state).toEqual({ threadsEnded: 1, channelsClosed, providersClosed: 1 });
});

test('an open channel keeps the thread of a dropped file system, while a dropped one beside it is closed', () => {
  const states = run(`
    const kept = [];
    (() => {
      const fs = create();
      kept.push(fs.open('/kept'));
      fs.open('/dropped');
    })();
    const during = await collectUntil(() => closed[0] > 0);
    const byte = (() => kept.pop().seek(900_000).readByte())();
    return [during, byte, await collectUntil(() => ended > 0)];`);
  expect(states).toEqual([
    { threadsEnded: 0, channelsClosed: 1, providersClosed: 0 },
    7,
    { threadsEnded: 1, channelsClosed: 2, providersClosed: 1 },
  ]);
});
