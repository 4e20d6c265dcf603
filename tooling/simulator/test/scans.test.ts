import { CLOUD_LINK, EVEN_LINK, HOME_LINK } from '@fs/servers';
import { expect, test } from '@jest/globals';
import { GIB, KIB, MIB, inTurns, readEach, scan, scattered, steps } from '../src/readers.js';
import { simulate } from '../src/simulation.js';

const at = (link, mibPerSecond) => ({ ...link, totalBytesPerSecond: mibPerSecond * MIB });
const filled = (link, bytes, { ms }) => (1000 * bytes) / link.totalBytesPerSecond / ms;

test.each([
  ['cloud at 100 MiB/s', at(CLOUD_LINK, 100), GIB, 0.97, 400, 96],
  ['cloud at 200 MiB/s', at(CLOUD_LINK, 200), 2 * GIB, 0.97, 400, 112],
  ['cloud', CLOUD_LINK, 2 * GIB, 0.92, 400, 128],
  ['even', EVEN_LINK, 2 * GIB, 0.95, 400, 128],
  ['even at 5 ms', { ...EVEN_LINK, latencyMs: 5 }, 2 * GIB, 0.97, 400, 112],
  ['even at 150 ms', { ...EVEN_LINK, latencyMs: 150 }, 4 * GIB, 0.9, 600, 128],
  ['home', HOME_LINK, 128 * MIB, 0.97, 1_100, 48],
  ['home at 1 MiB/s', at(HOME_LINK, 1), 16 * MIB, 0.97, 4_100, 17],
])('a scan fills the link: %s', async (_, link, size, part, requestsPerGib, peakMib) => {
  await simulate(link, async ({ open, measure, budget }) => {
    const cost = await measure(() => scan(open(size), 256 * KIB));
    expect(filled(link, size, cost)).toBeGreaterThan(part);
    expect(cost.bytes).toBeLessThan(1.005 * size);
    expect(cost.requests / (size / GIB)).toBeLessThan(requestsPerGib);
    expect(budget.peak).toBeLessThanOrEqual(peakMib * MIB);
  });
});

test.each([
  [4, at(CLOUD_LINK, 200), 2 * GIB, 0.93],
  [4, EVEN_LINK, GIB, 0.83],
  [16, at(CLOUD_LINK, 100), GIB, 0.8],
])('%i cursors fill the link together (%#)', async (count, link, size, part) => {
  const cost = await simulate(link, ({ open, measure }) =>
    measure(() => readEach(open(size), inTurns(size, count, 64 * KIB), 64 * KIB)),
  );
  expect(filled(link, size, cost)).toBeGreaterThan(part);
  expect(cost.bytes).toBeLessThan(1.1 * size);
});

test('one request in 50 that is a second late hardly slows a scan', async () => {
  const run = (lateMs) =>
    simulate(EVEN_LINK, ({ open, measure }) => measure(() => scan(open(2 * GIB), MIB)), { lateMs });
  const [clean, late] = [await run(undefined), await run((request) => (request % 50 === 0 ? 1_000 : 0))];
  expect(late.ms).toBeLessThan(1.11 * clean.ms);
  expect(late.bytes).toBe(2 * GIB);
});

test('the first bytes on a very slow link do not wait for a window', async () => {
  const { ms } = await simulate(at(EVEN_LINK, 0.25), ({ open, measure }) =>
    measure(() => readEach(open(GIB), steps(0, 512 * KIB, 64 * KIB), 64 * KIB)),
  );
  expect(ms).toBeLessThan(1.6 * 2_000);
});

test('a link that has changed is followed, down and up', async () => {
  await simulate(CLOUD_LINK, async ({ open, measure, link }) => {
    await scan(open(512 * MIB), MIB);
    link.change(HOME_LINK);
    await scan(open(128 * MIB), MIB);
    const firstMib = await measure(() => readEach(open(GIB), steps(0, MIB, 256 * KIB), 256 * KIB));
    expect(firstMib.ms).toBeLessThan(1_000);
    link.change(CLOUD_LINK);
    expect(filled(CLOUD_LINK, GIB, await measure(() => scan(open(GIB), MIB)))).toBeGreaterThan(0.8);
  });
});

/** The cost of some reads with read-ahead, and without. */
async function besideBare(size, positions, length) {
  const run = (how) =>
    simulate(CLOUD_LINK, (world) => world.measure(() => readEach(world[how](size), positions, length)));
  return [await run('openThenPrefetch'), await run('openBare')];
}

test('random reads cost one request each, and no more time than on the bare channel', async () => {
  const [ours, bare] = await besideBare(GIB, [...scattered(GIB, 100)], 4 * KIB);
  expect(ours.requests).toBeLessThanOrEqual(1.03 * bare.requests);
  expect(ours.ms).toBeLessThan(1.02 * bare.ms);
  expect(ours.bytes).toBeLessThan(100 * 16 * KIB);
});

const inPieces = (positions, length, piece) =>
  [...positions].flatMap((start) => [...steps(start, start + length, piece)]);

test.each([
  ['250 KB of every 2 MB', GIB, [...steps(0, 200e6, 2e6)], 250e3, 5],
  ['the same in reads of 50 KB', GIB, inPieces(steps(0, 200e6, 2e6), 250e3, 50e3), 50e3, 20],
  ['the same, but for every seventh', GIB, [...steps(0, 900e6, 2e6)].filter((_, index) => index % 7 < 6), 250e3, 5],
  ['8 KiB of every 5 MiB, backward', GIB, [...steps(GIB - MIB, -1, -5 * MIB)], 8 * KIB, 8],
  ['two columns in turns', GIB, [...steps(100, 400e6, 4e6)].flatMap((start) => [start, start + 1.3e6]), 100e3, 7],
  ['a scan from the end to the start', 8 * MIB, [...steps(8 * MIB - 64 * KIB, -1, -64 * KIB)], 64 * KIB, 10],
  ['the same in reads of 1,000 bytes', 4e6, [...steps(4e6 - 1e3, -1, -1e3)], 1e3, 100],
])('a stride is followed: %s', async (name, size, positions, length, speed) => {
  const [ours, bare] = await besideBare(size, positions, length);
  expect(bare.ms / ours.ms).toBeGreaterThan(speed);
  expect(ours.bytes / bare.bytes).toBeLessThan(name.includes('seventh') ? 1.4 : 1.3);
});

test('a stride that the reader has left fetches no more', async () => {
  const positions = [...steps(0, 40e6, 2e6), ...scattered(GIB, 100)];
  const [ours] = await besideBare(GIB, positions, 100e3);
  expect(ours.requests).toBeLessThan(positions.length + 25);
});
