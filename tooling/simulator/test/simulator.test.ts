import { CLOUD_LINK, EVEN_LINK } from '@fs/servers';
import { expect, test } from '@jest/globals';
import { MIB, readEach, scan } from '../src/readers.js';
import { simulate } from '../src/simulation.js';

test('one request takes the latency and its bytes at the rate of a request', async () => {
  const cost = await simulate(EVEN_LINK, ({ link, measure }) => measure(() => link.request({ length: 50 * MIB })));
  expect(cost).toEqual({ ms: 1_030, requests: 1, bytes: 50 * MIB, connections: 1 });
});

test('many requests share the total', async () => {
  const { ms } = await simulate(EVEN_LINK, ({ link, measure }) =>
    measure(() => Promise.all(Array.from({ length: 40 }, () => link.request({ length: 10 * MIB })))),
  );
  expect(ms).toBe(1_030);
});

test('a connection is paid for once, and computing takes time', async () => {
  const cost = await simulate({ ...EVEN_LINK, connectMs: 100 }, ({ openBare, compute, measure }) =>
    measure(() => readEach(openBare(MIB), [0, 9], 1, () => compute(500))),
  );
  expect(cost).toEqual({ ms: 100 + 30 + 2 * (32 + 500), requests: 3, bytes: 2, connections: 1 });
});

test('the same seed gives the same run, and another seed another', async () => {
  const run = (seed) => simulate({ ...CLOUD_LINK, seed }, ({ open, measure }) => measure(() => scan(open(64 * MIB))));
  const first = await run(1);
  expect(await run(1)).toEqual(first);
  expect((await run(2)).ms).not.toBe(first.ms);
});

test('a program that waits for nothing is an error, and the real clock comes back', async () => {
  const real = setTimeout;
  await expect(simulate(EVEN_LINK, () => new Promise(() => {}))).rejects.toThrow('stuck');
  expect([setTimeout === real, performance.now() > 0]).toEqual([true, true]);
});
