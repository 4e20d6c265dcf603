import { expect, test } from '@jest/globals';
import { compare } from '../src/command/compare.js';

async function output(line) {
  const lines = [];
  for await (const text of compare(line.split(' '))) lines.push(text);
  return lines;
}

test('a row is set against one stream, the limit and its goal, and its requests are listed', async () => {
  const [, result, , request, ...rest] = await output('rows --only capped.*16 --reader oneStream --runs 1 --log');
  expect(result).toMatch(/ 1\.00x +3\d% +1 +1 +100% *oneStream +capped: first 16 MiB +MISSES 0\.6x$/);
  expect(request).toMatch(/ 1 +- +16\.00 +16\.00 *$/);
  expect(rest).toEqual([]);
});

test('the worst random case comes last, and is the same when it is replayed alone', async () => {
  const lines = await output('random --seed 21 --count 2 --runs 1');
  const ratioOf = (line) => Number(/([\d.]+)x/.exec(line)[1]);
  const worst = lines.at(-3);
  expect(ratioOf(worst)).toBe(Math.max(...lines.slice(1, 5).map(ratioOf)));
  expect(await output(`random --seed ${/#(\d+)/.exec(worst)[1]} --count 1 --runs 1`)).toContain(worst);
});

test.each(['walk', 'rows --reader fast', 'rows --tcp reno', 'random --count 0'])(
  '"%s" gets the usage',
  async (line) => {
    await expect(output(line)).rejects.toThrow('Usage');
  },
);
