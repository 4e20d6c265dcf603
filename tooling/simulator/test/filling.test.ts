import { CAPPED_WIRE, DESK_WIRE, LONG_TAIL_LINK } from '@fs/servers';
import { describe, expect, test } from '@jest/globals';
import { titleOf } from '../src/command/report.js';
import { ROWS } from '../src/command/rows.js';
import { READERS, medianRun } from '../src/command/trial.js';
import { KIB, MIB, footer, readEach, scan, steps } from '../src/readers.js';
import { simulate } from '../src/simulation.js';

const WITH_BBR = ROWS.filter(({ model }) => 'roundTripMs' in model).map((row) => ({
  ...row,
  model: { ...row.model, tcp: 'bbr' },
  name: `${row.name} with BBR`,
}));

test.each([...ROWS, ...WITH_BBR].map((row) => [titleOf(row), row]))('%s meets its goal', async (_, row) => {
  const peer = await medianRun(row, row.ofStream ? 'oneStream' : 'limit', 3);
  for (const reader of ['loop', 'readAll']) {
    const { ms } = await medianRun(row, reader, 3);
    expect(ms / peer.ms).toBeLessThanOrEqual(row.ofStream ?? 1 / row.ofLimit);
  }
});

/** The most requests of a log that were open at one time. */
const mostAtOnce = (log) =>
  Math.max(
    ...log.map(({ askedAt: at }) => log.filter(({ askedAt, closedAt }) => askedAt <= at && !(closedAt <= at)).length),
  );

describe('further streams', () => {
  test.each(['loop', 'readAll', 'stream'])(
    'are tried once and dropped where one fills the wire: %s',
    async (reader) => {
      const { log, bytes } = await medianRun({ model: DESK_WIRE, size: 256 * MIB }, reader, 1);
      expect(log.length).toBeLessThanOrEqual(10);
      expect(Math.max(...log.map(({ sentBytes }) => sentBytes))).toBeGreaterThan(255 * MIB);
      expect(bytes).toBeLessThan(1.03 * 256 * MIB);
    },
  );

  test('are used from the start of a later file, once they have paid', async () => {
    await simulate(CAPPED_WIRE, async ({ open, measure, link }) => {
      await scan(open(32 * MIB));
      const { ms, bytes } = await measure(() => scan(open(16 * MIB)));
      expect(bytes).toBe(16 * MIB);
      expect(ms).toBeLessThan(0.4 * (await measure(() => link.request({ length: 16 * MIB }))).ms);
    });
  });

  test.each([4, 10])('are found to pay over a series of files of %i MiB', async (mib) => {
    await simulate(CAPPED_WIRE, async ({ open, measure, link }) => {
      for (let read = 0; read < 24; read += mib) await scan(open(mib * MIB));
      const { ms } = await measure(() => scan(open(mib * MIB)));
      expect(ms).toBeLessThan(0.75 * (await measure(() => link.request({ length: mib * MIB }))).ms);
    });
  });

  test.each([1, 2, 3])('stay within a maxConcurrency of %i', async (maxConcurrency) => {
    const run = async ({ open, link }) => (await scan(open(64 * MIB)), link.log);
    expect(mostAtOnce(await simulate(CAPPED_WIRE, run, { maxConcurrency }))).toBe(maxConcurrency);
  });
});

test('readAll does not wait for a request that is far slower than the others', async () => {
  const run = (lateMs) =>
    simulate(LONG_TAIL_LINK, (world) => world.measure(() => READERS.readAll(world, 128 * MIB)), { lateMs });
  const [clean, late] = [await run(undefined), await run((request) => (request === 30 ? 8_000 : 0))];
  expect(late.ms).toBeLessThan(clean.ms + 1_000);
});

test('on a wire, heads and footers come to cost what is read of them', async () => {
  await simulate(DESK_WIRE, async ({ open, measure }) => {
    for (const read of [() => readEach(open(256 * MIB), [0], 4 * KIB), () => footer(open(256 * MIB), 40 * KIB)]) {
      expect((await measure(read)).bytes).toBeLessThanOrEqual(384 * KIB);
      for (let count = 0; count < 2; count++) await read();
      const { requests, bytes } = await measure(read);
      expect([requests, bytes <= 64 * KIB]).toEqual([1, true]);
    }
  });
});

test('a loop that leaves early wastes its window and what the wire holds', async () => {
  const { bytes } = await simulate(DESK_WIRE, ({ open, measure }) =>
    measure(() => readEach(open(1024 * MIB), steps(0, 32 * MIB, 64 * KIB), 64 * KIB)),
  );
  expect(bytes).toBeLessThan(48 * MIB);
});
