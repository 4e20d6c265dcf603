import { expect, test } from '@jest/globals';
import { Pace } from '../src/transfer/tree/pace.js';

const [SMALL, LARGE] = [16 * 1024, 2 ** 30];

/** Starts all the files that it admits, and gives their number. */
function fill(pace: Pace, length: number): number {
  let count = 0;
  for (; pace.admits(length); count++) pace.start(length);
  return count;
}

test.each([
  [undefined, 65_536, SMALL, 128],
  [undefined, 65_536, LARGE, 8],
  [undefined, 64, SMALL, 6],
  [undefined, 20, LARGE, 1],
  [200, 64, LARGE, 200],
])(
  'with a concurrency of %s and %d descriptors, files of %d bytes go %d at once',
  (fixed, descriptors, length, count) => {
    expect(fill(new Pace(fixed, descriptors), length)).toBe(count);
  },
);

test('throttling halves the files once a round, and quiet rounds bring them back', () => {
  const pace = new Pace(undefined, 65_536);
  const round = (complaints: number): number => {
    const count = fill(pace, SMALL);
    for (let each = 0; each < complaints; each++) pace.throttled();
    for (let each = 0; each < count; each++) pace.end(SMALL);
    return count;
  };
  expect([round(50), round(50), round(0)]).toEqual([128, 64, 32]);
  expect(Array.from({ length: 120 }, () => round(0)).at(-1)).toBe(128);
});
