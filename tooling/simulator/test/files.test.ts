import { CLOUD_LINK, HOME_LINK } from '@fs/servers';
import { expect, test } from '@jest/globals';
import { GIB, KIB, MIB, footer, readEach, scan } from '../src/readers.js';
import { simulate } from '../src/simulation.js';

const COUNT = 30;

/** The cost of each of 30 rounds of `work`, after one that does not count. */
const eachOfMany = (link, work) =>
  simulate(link, async (world) => {
    await work(world);
    const total = await world.measure(async () => {
      for (let round = 0; round < COUNT; round++) await work(world);
    });
    return Object.fromEntries(Object.entries(total).map(([name, value]) => [name, value / COUNT]));
  });

test.each([
  ['cloud', 16, 1.02, 1],
  ['cloud', 256, 1.02, 1],
  ['cloud', 1_024, 1.02, 1],
  ['cloud', 2_500, 1.1, 2.1],
  ['cloud', 4_096, 1.1, 2.1],
  ['cloud', 8_192, 0.75, 4.3],
  ['cloud', 16_384, 0.5, 9],
  ['cloud', 65_536, 0.25, 34],
  ['home', 1_024, 1.02, 1],
  ['home', 8_192, 1.05, 8],
])('on the %s link, files of %i KiB take %f of the time of one stream at most', async (name, kib, time, requests) => {
  const [link, length] = [name === 'home' ? HOME_LINK : CLOUD_LINK, kib * KIB];
  const stream = await eachOfMany(link, (world) => world.link.request({ length }));
  const ours = await eachOfMany(link, ({ open }) => scan(open(length), 256 * KIB));
  expect(ours.ms / stream.ms).toBeLessThanOrEqual(time);
  expect(ours.requests).toBeLessThanOrEqual(requests);
  expect(ours.bytes).toBeLessThan(1.005 * length);
});

test.each([100, 4 * KIB])('files that are read whole in reads of %i bytes take one request too', async (readBytes) => {
  expect((await eachOfMany(CLOUD_LINK, ({ open }) => scan(open(300_000), readBytes))).requests).toBe(1);
});

test('a channel that was opened first starts from what earlier ones learnt', async () => {
  const { requests } = await eachOfMany(CLOUD_LINK, ({ openThenPrefetch }) => scan(openThenPrefetch(MIB), 1_000));
  expect(requests).toBeLessThan(2.1);
});

test('the first file of a process, of 16 MiB, takes under 0.75 of the time of one stream', async () => {
  const ratios = [];
  for (let seed = 1; seed <= 7; seed++) {
    const run = (work) => simulate({ ...CLOUD_LINK, seed }, (world) => world.measure(() => work(world)));
    const ours = await run(({ openThenPrefetch }) => scan(openThenPrefetch(16 * MIB)));
    ratios.push(ours.ms / (await run(({ link }) => link.request({ length: 16 * MIB }))).ms);
  }
  expect(ratios.sort((a, b) => a - b)[3]).toBeLessThan(0.75);
});

test('a footer is one request', async () => {
  expect(await eachOfMany(CLOUD_LINK, ({ open }) => footer(open(GIB), 40_000))).toMatchObject({
    requests: 1,
    bytes: 64 * KIB,
  });
});

test.each([
  ['.parquet', 1],
  ['.ZIP', 1],
  ['.bin', 2],
])('the first footer of a process, in a file that ends in %s, takes %i requests', async (ending, requests) => {
  const cost = await simulate(CLOUD_LINK, ({ open, measure }) => measure(() => footer(open(GIB, ending), 40_000)));
  expect(cost.requests).toBe(requests);
});

test('habits outrank the ending of a name', async () => {
  expect((await eachOfMany(CLOUD_LINK, ({ open }) => scan(open(MIB, '.parquet'), 256 * KIB))).requests).toBeLessThan(
    1.1,
  );
});

test('large reads that are asked for at once take one request each', async () => {
  const cost = await simulate(CLOUD_LINK, async ({ openThenPrefetch, measure }) => {
    const channel = await openThenPrefetch(GIB);
    return measure(() => Promise.all([3, 50, 170, 400].map((mib) => channel.readFully(mib * MIB, 800_000))));
  });
  expect(cost).toMatchObject({ requests: 4, bytes: 3_200_000 });
});

test('files that are first read in the middle are opened without a read', async () => {
  const { requests, bytes } = await eachOfMany(CLOUD_LINK, ({ open }) => readEach(open(GIB), [77 * MIB], 100_000));
  expect([requests < 2.1, bytes]).toEqual([true, 100_000]);
});

test.each([4 * KIB, 64 * KIB])(
  'heads of %i bytes after whole files cost no more than they are, from the third',
  async (length) => {
    await simulate(CLOUD_LINK, async ({ open, measure }) => {
      for (let count = 0; count < 10; count++) await scan(open(16 * MIB));
      for (let count = 0; count < 2; count++) await readEach(open(GIB), [0], length);
      for (let count = 0; count < 10; count++) {
        const { requests, bytes } = await measure(() => readEach(open(GIB), [0], length));
        expect([requests, bytes <= Math.max(length, 16 * KIB)]).toEqual([1, true]);
      }
    });
  },
);

test('a program that reads a footer and a whole file in turns gets each in one request', async () => {
  await simulate(CLOUD_LINK, async ({ open, measure }) => {
    const round = () => footer(open(GIB), 40_000).then(() => scan(open(MIB)));
    for (let count = 0; count < 2; count++) await round();
    for (let count = 0; count < 5; count++) expect((await measure(round)).requests).toBe(2);
  });
});
