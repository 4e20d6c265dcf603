import { CAPPED_WIRE, DESK_WIRE, LINE_WIRE, LOSSY_WIRE } from '@fs/servers';
import { expect, test } from '@jest/globals';
import { MIB, plainPieces } from '../src/readers.js';
import { simulate } from '../src/simulation.js';

const WIRES = {
  desk: DESK_WIRE,
  'desk with BBR': { ...DESK_WIRE, tcp: 'bbr' },
  line: LINE_WIRE,
  capped: CAPPED_WIRE,
  lossy: LOSSY_WIRE,
};

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** The times to agree with are of `node:https` across the kernel's TCP to nginx: medians, where there were several. */
async function expectWithinAFifth(realMs, name, work, before) {
  const times = [];
  for (let seed = 1; seed <= (WIRES[name].loss > 0 ? 5 : 1); seed++) {
    await simulate({ ...WIRES[name], seed }, async ({ link, measure }) => {
      await before?.(link);
      times.push((await measure(() => work(link))).ms);
    });
  }
  expect(Math.abs(times.sort((a, b) => a - b)[times.length >> 1] / realMs - 1)).toBeLessThan(0.2);
}

test.each([
  ['desk', 1, 391],
  ['desk', 16, 697],
  ['desk', 256, 4_851],
  ['desk with BBR', 1, 412],
  ['desk with BBR', 16, 690],
  ['desk with BBR', 256, 4_846],
  ['line', 1, 358],
  ['line', 16, 1_615],
  ['capped', 1, 446],
  ['capped', 16, 2_161],
  ['lossy', 1, 1_543],
  ['lossy', 16, 2_481],
  ['lossy', 64, 6_350],
])('%s: one cold stream of %i MiB takes about %i ms', (name, mib, realMs) =>
  expectWithinAFifth(realMs, name, (link) => link.request({ length: mib * MIB })),
);

test.each([
  ['desk', 4, 0, 134],
  ['desk', 4, 600, 158],
  ['desk', 4, 1_500, 306],
  ['desk', 16, 0, 359],
  ['line', 4, 0, 383],
  ['line', 16, 0, 1_436],
  ['capped', 4, 0, 517],
  ['capped', 16, 0, 1_956],
  ['lossy', 4, 0, 348],
])('%s: a second stream of %i MiB, %i ms after the first, takes about %i ms', (name, mib, idleMs, realMs) => {
  const stream = (link) => link.request({ length: mib * MIB });
  return expectWithinAFifth(realMs, name, stream, (link) => stream(link).then(() => sleep(idleMs)));
});

test.each([
  ['desk', 16, 4, 4, 728],
  ['desk', 256, 2, 8, 5_471],
  ['desk', 256, 32, 4, 5_282],
  ['desk with BBR', 256, 8, 4, 4_876],
  ['line', 64, 32, 4, 6_057],
  ['capped', 16, 8, 2, 588],
  ['capped', 256, 32, 4, 5_498],
  ['lossy', 256, 8, 4, 7_572],
])('%s: %i MiB on %i sockets, in pieces of %i MiB, take about %i ms', (name, mib, sockets, pieceMib, realMs) =>
  expectWithinAFifth(realMs, name, (link) => plainPieces(link, mib * MIB, sockets, pieceMib * MIB)),
);

test('a handshake and a first byte wait in the queue that another stream has filled', async () => {
  const probe = (busyBytes) =>
    simulate(LINE_WIRE, async ({ link, measure }) => {
      const busy = link.request({ length: busyBytes });
      await sleep(1_000);
      const both = () => Promise.all([link.request({ length: 1 }), link.request({ length: 1 })]);
      return (await Promise.all([measure(both), busy]))[0].ms;
    });
  expect(await probe(1)).toBeLessThan(3.5 * LINE_WIRE.roundTripMs);
  expect(await probe(16 * MIB)).toBeGreaterThan(4 * LINE_WIRE.roundTripMs);
});

test('the same seed loses the same packets, and another seed others', async () => {
  const run = (seed) =>
    simulate({ ...LOSSY_WIRE, loss: 0.001, seed }, ({ link, measure }) =>
      measure(() => link.request({ length: 8 * MIB })),
    );
  const first = await run(1);
  expect(await run(1)).toEqual(first);
  expect(Math.abs((await run(2)).ms - first.ms)).toBeGreaterThan(LOSSY_WIRE.roundTripMs);
});

test('what is in flight when a request is given up still counts', async () => {
  await simulate(DESK_WIRE, async ({ link }) => {
    const { body } = await link.send({ length: 256 * MIB });
    let received = 0;
    for await (const chunk of body) if ((received += chunk.length) >= 16 * MIB) break;
    await sleep(1_000);
    const pipeBytes = (DESK_WIRE.bytesPerSecond * DESK_WIRE.roundTripMs) / 1000;
    expect(link.traffic.bytes - received).toBeGreaterThan(0.9 * pipeBytes);
    expect(link.traffic.bytes - received).toBeLessThan(2 * pipeBytes);
  });
});
