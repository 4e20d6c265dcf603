import { describe, expect, test } from '@jest/globals';
import { CursorTracker } from '../src/pattern/cursor-tracker.js';
import { HedgePolicy } from '../src/link/hedge-policy.js';
import { WindowSizer } from '../src/link/window-sizer.js';
import { KIB, MIB, random } from './inner.js';

/** Runs a sizer for a reader that never rests, on a link in steps of a millisecond. Rates are in MiB/s. */
function runLink({ latencyMs, requestRate, totalRate, jitter = 0, ms = 10_000 }) {
  const sizer = new WindowSizer(8 * MIB, 64);
  const next = random(5);
  const window = [];
  let delivered = 0;
  let peak = 0;
  for (let now = 0; now < ms; now++) {
    const held = () => window.reduce((sum, { length }) => sum + length, 0);
    while (now >= sizer.nextStartAt && held() < Math.min(sizer.windowBytes, 128 * MIB)) {
      const answerAt = now + latencyMs * (1 + jitter * next() ** 2);
      window.push({
        departure: sizer.depart(now, sizer.requestBytes),
        length: sizer.requestBytes,
        left: sizer.requestBytes,
        answerAt,
      });
    }
    const flowing = window.filter(({ left, answerAt }) => left > 0 && now >= answerAt);
    const share = (Math.min(requestRate, totalRate / flowing.length) * MIB) / 1000;
    for (const request of flowing) {
      const count = Math.min(share, request.left);
      request.left -= count;
      sizer.deliver(count);
      if (now >= ms / 2) delivered += count;
      if (request.left === 0) sizer.arrive(request.departure, request.length, request.answerAt, now + 1);
    }
    if (now >= ms / 2) peak = Math.max(peak, held());
    while (window[0]?.left === 0) window.shift();
    sizer.waited();
  }
  return { filled: delivered / MIB / (ms / 2000) / totalRate, peakMib: peak / MIB };
}

describe('the window', () => {
  test.each([
    [{ latencyMs: 30, requestRate: 50, totalRate: 400 }, 100],
    [{ latencyMs: 5, requestRate: 50, totalRate: 400 }, 70],
    [{ latencyMs: 30, requestRate: 50, totalRate: 100 }, 16],
    [{ latencyMs: 30, requestRate: 50, totalRate: 10 }, 4],
    [{ latencyMs: 150, requestRate: 50, totalRate: 20 }, 16],
    [{ latencyMs: 15, requestRate: 50, totalRate: 400, jitter: 6 }, 136],
  ])('fills %j, and stays under %i MiB', (link, mostMib) => {
    const { filled, peakMib } = runLink(link);
    expect(filled).toBeGreaterThan(0.93);
    expect(peakMib).toBeLessThan(mostMib);
  });
});

describe('cursors', () => {
  test('a window grows only when its reader waits', () => {
    const tracker = new CursorTracker();
    expect(tracker.observe(MIB, 64 * KIB, false).window).toBe(0);
    const cursor = tracker.observe(MIB + 64 * KIB, 64 * KIB, false);
    for (let page = 2; page < 10; page++) tracker.observe(MIB + page * 64 * KIB, 64 * KIB, true);
    expect(cursor.window).toBe(MIB);
    tracker.waited(cursor.next);
    expect(cursor.window).toBe(5 * MIB);
  });

  test('a cursor that has come back is waited for longer', () => {
    const tracker = new CursorTracker();
    const positions = [0, 1024 * MIB];
    const takeTurn = (which) => {
      for (let page = 0; page < 64; page++, positions[which] += 64 * KIB)
        tracker.observe(positions[which], 64 * KIB, true);
      return tracker.active.length;
    };
    expect([0, 1, 0, 1, 0].map(takeTurn)).toEqual([1, 1, 1, 2, 2]);
  });

  test('10,000 random reads open no window', () => {
    const tracker = new CursorTracker();
    const next = random(9);
    const windows = Array.from({ length: 10_000 }, () => tracker.observe(next(1024 * MIB), 4 * KIB, false).window);
    expect(Math.max(...windows)).toBe(0);
  });
});

test('a request is a straggler when it is silent, or unfinished, for far longer than its peers', () => {
  const policy = new HedgePolicy();
  for (let count = 0; count < 4; count++) {
    expect(policy.ready).toBe(false);
    policy.record(MIB, 30, 50);
  }
  expect(policy.deadline({ startedAt: 1000, length: MIB, heardAt: 1000 })).toBe(1095);
  expect(policy.deadline({ startedAt: 1000, length: MIB, heardAt: 1100 })).toBe(1145);
  expect(policy.deadline({ startedAt: 1000, length: 4 * MIB })).toBe(1520);
  policy.spend();
  expect(policy.ready).toBe(false);
});
