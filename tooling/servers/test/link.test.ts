import { describe, expect, test } from '@jest/globals';
import { EVEN_LINK, LinkScheduler, type Clock } from '../src/link.js';

const MiB = 2 ** 20;

/** Its timers fire up to 2 ms late, and now and then 8 ms. */
class JitteryClock implements Clock {
  timers: (() => void)[] = [];
  #nowMs = 0;
  #fired = 0;

  now = () => this.#nowMs;

  after(ms: number, callback: () => void) {
    const dueMs = this.#nowMs + ms + (++this.#fired % 13 === 0 ? 8 : (this.#fired * 0.7) % 2);
    this.timers.push(() => ((this.#nowMs = dueMs), callback()));
  }

  async run(untilMs = Infinity) {
    while (this.timers.length > 0 && this.#nowMs < untilMs) {
      this.timers.shift()!();
      await new Promise(setImmediate);
    }
  }
}

function model() {
  const clock = new JitteryClock();
  const scheduler = new LinkScheduler(EVEN_LINK, clock);
  /** Resolves to the time at which the last byte passes. */
  async function transfer(size: number) {
    const paced = scheduler.open(size);
    for (let left = size; left > 0; left -= paced.sliceBytes) await paced.spend(Math.min(left, paced.sliceBytes));
    paced.close();
    return clock.now();
  }
  return { clock, scheduler, transfer };
}

describe('the link', () => {
  test.each([
    { count: 1, size: 4 * MiB, idealMs: 80 },
    { count: 1, size: 200 * MiB, idealMs: 4000 },
    { count: 8, size: 50 * MiB, idealMs: 1000 },
    { count: 16, size: 50 * MiB, idealMs: 2000 },
    { count: 200, size: 2 * MiB, idealMs: 1000 },
  ])('ends $count transfers of $size bytes within a tick of $idealMs ms', async ({ count, size, idealMs }) => {
    const { clock, transfer } = model();
    const ends = Promise.all(Array.from({ length: count }, () => transfer(size)));
    expect(clock.timers).toHaveLength(1);
    await clock.run();
    expect(Math.min(...(await ends))).toBeGreaterThanOrEqual(idealMs - 0.001);
    expect(Math.max(...(await ends))).toBeLessThanOrEqual(idealMs + 10);
  });

  test('stays full while 4 MiB transfers come and go', async () => {
    const { clock, transfer } = model();
    const lanes = Array.from({ length: 16 }, async (_, lane) => {
      await transfer(((lane + 1) * MiB) / 4);
      for (let i = 0; i < 20; i++) await transfer(4 * MiB);
    });
    await clock.run();
    await Promise.all(lanes);
    const mibPerSecond = (34 + 16 * 80) / (clock.now() / 1000);
    expect(mibPerSecond).toBeGreaterThan(392);
    expect(mibPerSecond).toBeLessThanOrEqual(400);
  });

  test("gives a blocked transfer's share to the others, and lets it save only a little", async () => {
    const { clock, scheduler, transfer } = model();
    const blocked = scheduler.open(Infinity);
    const ends = Promise.all(Array.from({ length: 10 }, () => transfer(40 * MiB)));
    await clock.run(1200);
    expect(Math.max(...(await ends))).toBeLessThan(1015);
    expect(blocked.spend(MiB / 4)).toBeUndefined();
    const debt = blocked.spend(MiB / 2);
    expect(debt).toBeDefined();
    blocked.close();
    await debt;
    await clock.run();
    expect(clock.timers).toEqual([]);
  });
});
