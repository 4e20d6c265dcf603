import { expect, test } from '@jest/globals';
import { HedgePolicy } from '../src/download/link/hedge-policy.js';

const MIB = 2 ** 20;

test('a request is a straggler when it is silent, or unfinished, for far longer than its peers', () => {
  const policy = new HedgePolicy();
  for (let count = 0; count < 4; count++) {
    expect(policy.ready).toBe(false);
    policy.record(MIB, 30, 50);
  }
  expect(policy.deadline(1000, MIB, 1000)).toBe(1095);
  expect(policy.deadline(1000, MIB, 1100)).toBe(1145);
  expect(policy.deadline(1000, 4 * MIB)).toBe(1520);
  policy.spend();
  expect(policy.ready).toBe(false);
});

test('a far request is given two round trips more, in which a lost packet is repaired', () => {
  const policy = new HedgePolicy(() => 100);
  for (let count = 0; count < 4; count++) policy.record(MIB, 30, 50);
  expect(policy.deadline(1000, MIB, 1000)).toBe(1295);
});
