import { EVEN_LINK } from '@fs/servers';
import { expect, test } from '@jest/globals';
import { GIB, KIB, MIB, inTurns, readEach, scan, scattered } from '../src/readers.js';
import { simulate } from '../src/simulation.js';

const linkMs = (link, bytes) => (1000 * bytes) / link.totalBytesPerSecond;

test.each([5, 30, 150])('a scan of 4 GiB at %i ms fills the link, and fetches each byte once', async (latencyMs) => {
  const cost = await simulate({ ...EVEN_LINK, latencyMs }, ({ open, measure }) => measure(() => scan(open(4 * GIB))));
  expect(linkMs(EVEN_LINK, 4 * GIB) / cost.ms).toBeGreaterThan(0.88);
  expect(cost.bytes).toBe(4 * GIB);
});

test('four cursors fill the link together', async () => {
  const cost = await simulate(EVEN_LINK, ({ open, measure }) =>
    measure(() => readEach(open(GIB), inTurns(GIB, 4, 64 * KIB), 64 * KIB)),
  );
  expect(linkMs(EVEN_LINK, GIB) / cost.ms).toBeGreaterThan(0.8);
  expect(cost.bytes).toBeLessThan(1.15 * GIB);
});

test('one request in 50 that is a second late hardly slows a scan', async () => {
  const run = (lateMs) => simulate(EVEN_LINK, ({ open, measure }) => measure(() => scan(open(2 * GIB))), { lateMs });
  const [clean, late] = [await run(undefined), await run((request) => (request % 50 === 0 ? 1_000 : 0))];
  expect(late.ms).toBeLessThan(1.25 * clean.ms);
  expect(late.bytes).toBe(2 * GIB);
});

test('random reads cost one request each, and no more time than on the bare channel', async () => {
  const run = (how) =>
    simulate(EVEN_LINK, (world) => world.measure(() => readEach(world[how](GIB), scattered(GIB, 100), 4 * KIB)));
  const [bare, ours] = [await run('openBare'), await run('open')];
  expect(ours.requests).toBeLessThanOrEqual(bare.requests);
  expect(ours.ms).toBeLessThan(1.02 * bare.ms);
  expect(ours.bytes).toBeLessThan(100 * 16 * KIB);
});
