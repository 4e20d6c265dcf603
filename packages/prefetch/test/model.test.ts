import { isFileSystemError, toWebStream } from '@fs/core';
import { afterEach, beforeEach, expect, jest, test } from '@jest/globals';
import { MemoryBudget, prefetch } from '../src/index.js';
import { AliveBuffers } from './alive.js';
import { KIB, MIB, noise, random, same, sleep } from './inner.js';

beforeEach(() => void jest.useFakeTimers());
afterEach(() => void jest.useRealTimers());

/** What the channels of one run share. `callersBytes` are in targets that the channels may be filling directly. */
const newWorld = (budget) => ({ budget, alive: new AliveBuffers(), callersBytes: 0, loanBytes: 0 });

/** A channel that is slow, reads short, fails, ignores aborts and scribbles on what it has not finished. */
function unruly(bytes, next, failRate, world) {
  const kind = ['serial', 'parallel', 'progressive'][next(3)];
  const heedsAborts = kind === 'progressive' || next() < 0.5;
  const state = { cursor: 0, inFlight: 0, peak: 0, failures: 0 };
  const readAt = async (position, target, { signal, onProgress } = {}) => {
    state.peak = Math.max(state.peak, ++state.inFlight);
    world.alive.add(target.buffer);
    try {
      const count = Math.min(
        bytes.length - position,
        next() < 0.3 ? 1 + next(target.length + 1) : target.length,
        target.length,
      );
      target.fill(0xee);
      for (let done = 0; done < count;) {
        if (next() < 0.6) await sleep(next() < 0.03 ? 150 : next(4), heedsAborts ? signal : undefined);
        if (next() < failRate) throw new Error(`failure ${++state.failures}`);
        const end = next() < 0.5 ? count : Math.min(count, done + 1 + next(count + 1));
        target.set(bytes.subarray(position + done, position + end), done);
        done = end;
        onProgress?.(done);
      }
      return count > 0 ? count : -1;
    } finally {
      state.inFlight--;
    }
  };
  const channel = {
    read: async (target) => ((count) => ((state.cursor += count), count))(await readAt(state.cursor, target)),
    seek: (position) => void (state.cursor = position),
    async size() {
      if (next() < 10 * failRate) throw new Error(`failure ${++state.failures}`);
      return bytes.length;
    },
    close() {},
    ...(kind !== 'serial' && { readAt, hints: { progressive: kind === 'progressive', local: next() < 0.3 } }),
  };
  return { channel, state, kind };
}

/** Every call of a channel, checked against `bytes`. */
function callsOf(channel, bytes, scale, next, world) {
  const someRange = () => {
    const position = next(bytes.length + 2);
    return { position, length: Math.max(0, Math.min(next(scale), bytes.length - position)) };
  };
  const someRanges = () => Array.from({ length: 1 + next(4) }, someRange);
  const newTarget = (length) => ((target) => (world.alive.exempt(target.buffer), target))(new Uint8Array(length));
  const check = (found, position, length) =>
    expect(same(found, bytes.subarray(position, position + length))).toBe(true);
  const checkCount = (count, target, position) => {
    expect(count).toBe(
      target.length === 0 ? 0 : position >= bytes.length ? -1 : Math.min(target.length, bytes.length - position),
    );
    check(target.subarray(0, Math.max(0, count)), position, Math.max(0, count));
  };
  /** For a call that makes arrays of up to `length` bytes for its results. */
  const making = async (length, call) => {
    world.callersBytes += length;
    try {
      const found = await call();
      for (const { buffer } of [found].flat()) world.alive.exempt(buffer);
      return found;
    } finally {
      world.callersBytes -= length;
    }
  };
  const readFully = async (position, length, call) => {
    const found = await making(length, () => channel.readFully(position, length, call));
    check(found, position, length);
    found.fill(0xdd);
  };
  const smallTarget = () => newTarget(next(scale / (next() < 0.5 ? 8 : 100)));
  const tryRead = (target) => {
    const [position, ready] = [channel.position(), channel.available()];
    const count = channel.tryRead(target);
    if (count !== -1) expect(count).toBe(Math.min(ready, target.length));
    else expect(position).toBeGreaterThanOrEqual(bytes.length);
    check(target.subarray(0, Math.max(0, count)), position, Math.max(0, count));
    return count;
  };

  /** Each gives how far it moved the cursor. */
  const read = async (call) => {
    const [target, position] = [smallTarget(), channel.position()];
    const count = await channel.read(target, call);
    checkCount(count, target, position);
    return Math.max(0, count);
  };
  const pollOnce = async () => Math.max(0, tryRead(smallTarget()));
  const pollUntilServed = async () => {
    const target = newTarget(1 + next(scale / 8));
    for (let count; ; await sleep(1)) if ((count = tryRead(target)) !== 0) return Math.max(0, count);
  };

  const anywhere = [
    async () => channel.hint(someRanges()),
    async (call) => expect(await channel.size(call)).toBe(bytes.length),
    async (call) => {
      const { position, length } = someRange();
      const skip = next(length + 1) >> 1;
      const both = [readFully(position, length, call), readFully(position + skip, length - skip, call)];
      await Promise.allSettled(both);
      await Promise.all(both);
    },
    async (call) => {
      const [position, target] = [someRange().position, newTarget(next(scale))];
      const runEnd = next() < 0.3 ? position + next(4 * scale) : undefined;
      checkCount(await channel.readAt(position, target, { ...call, runEnd }), target, position);
    },
    async (call) => {
      const ranges = someRanges();
      const found = await making(bytes.length, () => channel.readRanges(ranges, call));
      found.forEach((part, index) => check(part, ranges[index].position, ranges[index].length));
    },
    async (call) => {
      const { position, length } = someRange();
      const step = (next() < 0.5 ? 1 : -1) * (1 + next(2 * length + (next() < 0.5 ? 2 : scale)));
      for (let at = position, count = 0; count < 7 && at >= 0 && at + length <= bytes.length; at += step, count++) {
        await readFully(at, length, call);
      }
    },
    async (call) => {
      const length = next(scale);
      const found = await making(length, () => channel.readTail(length, call));
      check(found, Math.max(0, bytes.length - length), length);
    },
    async (call) => {
      const { position } = someRange();
      const found = await making(bytes.length, () => channel.fetch(position, call));
      check(found, position, found.length);
      expect(found.length > 0).toBe(position < bytes.length);
    },
    async (call) => {
      const start = next(bytes.length + 2);
      const chunkBytes = 1 + next(Math.min(scale, 100 * KIB));
      const options = { ...call, start, end: start + next(8 * scale), chunkBytes, autoClose: false };
      let [position, chunks] = [start, 1 + next(4)];
      for await (const chunk of toWebStream(channel, options)) {
        check(chunk, position, chunk.length);
        position += chunk.length;
        if (--chunks === 0) break;
      }
    },
  ];
  return { atCursor: [read, read, read, read, pollOnce, pollUntilServed], anywhere };
}

async function exercise(next, world) {
  const scale = [300, 40_000, MIB, MIB][next(4)];
  const bytes = noise(next() < 0.05 ? 0 : next(8 * scale));
  const { channel: inner, state, kind } = unruly(bytes, next, next() < 0.5 ? 0 : 0.03, world);
  const maybe = (value) => (next() < 0.5 ? value : undefined);
  const options = {
    budget: world.budget,
    maxBufferBytes: maybe(Math.ceil(scale / 20) + next(2 * scale)),
    maxRequestBytes: maybe(Math.ceil(scale / 20) + next(scale)),
    maxConcurrency: maybe(1 + next(6)),
  };
  const channel = prefetch(inner, options);
  const loanBytes = Math.min(MIB, bytes.length);
  world.loanBytes += loanBytes;
  const { atCursor, anywhere } = callsOf(channel, bytes, scale, next, world);
  const mayFail = async (calls) => {
    const controller = new AbortController();
    if (next() < 0.1) setTimeout(() => controller.abort('stop'), next(5));
    return calls[next(calls.length)]({ signal: controller.signal }).catch((error) => {
      const injected = isFileSystemError(error, 'EIO') && /failure \d/.test(error.message);
      if (error !== 'stop' && !injected && !(isFileSystemError(error, 'EBADF') && !channel.isOpen())) throw error;
      return 0;
    });
  };

  const withCursor = async () => {
    for (let step = 0, position = 0; step < 60 && channel.isOpen(); step++) {
      expect(channel.position()).toBe(position);
      const dice = next();
      if (dice < 0.08) channel.seek((position = next(bytes.length + 9)));
      else if (dice < 0.16) channel.seek((position = Math.max(0, position + next(scale / 4) - Math.ceil(scale / 8))));
      else position += await mayFail(atCursor);
    }
  };
  const withoutCursor = async () => {
    for (let step = 0; step < 10; step++) await mayFail(anywhere);
  };
  const closingEarly = next() < 0.4 ? sleep(next(40)).then(() => channel.close()) : undefined;
  await Promise.all([withCursor(), withoutCursor(), withoutCursor(), closingEarly]);
  await channel.close();
  expect(channel.getStatistics().peakBufferBytes).toBeLessThanOrEqual(options.maxBufferBytes ?? Infinity);
  expect(state.peak).toBeLessThanOrEqual(kind === 'serial' ? 1 : (options.maxConcurrency ?? 64));
  while (state.inFlight > 0) await sleep(1);
  world.loanBytes -= loanBytes;
}

const seeds = Number(process.env.FS_TEST_SEEDS ?? 40);
test.each(Array.from({ length: seeds }, (_, index) => index + 1))(
  'random calls on channels that share a budget agree with a byte array, end, and stay within it: seed %i',
  async (seed) => {
    const next = random(seed);
    const budget = new MemoryBudget([4_096, 100_000, 2 * MIB, 6 * MIB][next(4)], { maxRequests: 2 + next(20) });
    const world = newWorld(budget);
    const oneAfterAnother = async (lane) => {
      for (const turn of [0, 1]) await exercise(random(seed * 10 + 2 * lane + turn), world);
    };
    let ended = false;
    const all = Promise.all([0, 1, 2].map(oneAfterAnother)).finally(() => (ended = true));
    all.catch(() => {});
    for (let steps = 0; !ended; steps++) {
      if (steps > 50_000) throw new Error('Some call never ended');
      await jest.advanceTimersToNextTimerAsync();
      const bound = () => budget.bytes + world.loanBytes + world.callersBytes;
      expect(await world.alive.bytes(bound)).toBeLessThanOrEqual(bound());
    }
    await all;
    expect(budget.used).toBe(0);
    expect(budget.peak).toBeLessThanOrEqual(budget.bytes);
    await jest.advanceTimersByTimeAsync(5_000);
    expect([budget.used, jest.getTimerCount()]).toEqual([0, 0]);
    expect(await world.alive.bytes(() => 0)).toBe(0);
  },
);
