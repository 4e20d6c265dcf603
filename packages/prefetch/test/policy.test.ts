import { describe, expect, test } from '@jest/globals';
import { CursorTracker } from '../src/pattern/cursor-tracker.js';
import { SpanIndex } from '../src/cache/span-index.js';
import { ReadPattern } from '../src/pattern/read-pattern.js';
import { KIB, MIB, random } from './inner.js';

describe('cursors', () => {
  test('a window grows only when its reader waits', () => {
    const tracker = new CursorTracker();
    expect(tracker.observe(MIB, 64 * KIB, false).window).toBe(0);
    const cursor = tracker.observe(MIB + 64 * KIB, 64 * KIB, false);
    for (let page = 2; page < 10; page++) tracker.observe(MIB + page * 64 * KIB, 64 * KIB, true);
    expect(cursor.window).toBe(MIB);
    tracker.waitedAt(cursor.next);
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
    const tracker = new ReadPattern(() => undefined);
    const next = random(9);
    const windows = Array.from({ length: 10_000 }, () => tracker.observe(next(1024 * MIB), 4 * KIB, false).window);
    expect(Math.max(...windows)).toBe(0);
  });
});

test('an index of thousands of spans agrees with a sorted list', () => {
  const [index, next] = [new SpanIndex(), random(4)];
  let list = [];
  for (let step = 0; step < 6_000; step++) {
    const start = 10 * next(2_000);
    const found = list.find((span) => span.start === start);
    if (found && (step > 3_000 || next() < 0.2)) {
      expect(index.delete(found)).toBe(true);
      list = list.filter((span) => span !== found);
    } else if (!found && step <= 3_000) {
      const span = { start, end: start + 1 + next(10) };
      expect(index.delete(span)).toBe(false);
      index.add(span);
      list.push(span);
      list.sort((a, b) => a.start - b.start);
    }
    const position = next(20_020);
    expect(index.after(position)).toBe(list.find(({ end }) => end > position));
    expect(index.before(position)).toBe(list.findLast(({ end }) => end <= position));
  }
  expect(index.toArray()).toEqual(list);
});
