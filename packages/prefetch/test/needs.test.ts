import { toReadable } from '@fs/core';
import { afterEach, beforeEach, describe, expect, jest, test } from '@jest/globals';
import { MemoryBudget, prefetch } from '../src/index.js';
import { KIB, MIB, noise, same, scan, simulate, sleep, stranger } from './inner.js';

// Every duration in this file is on jest's simulated clock.
const bytes = noise(160 * MIB);
const remote = (before = () => {}) =>
  stranger(bytes, (request) => sleep(3, request.signal).then(() => before(request)));
const open = (inner, options = {}) => prefetch(inner, { budget: new MemoryBudget(256 * MIB), ...options });
const settle = () => jest.advanceTimersByTimeAsync(100);

/** Polls until it has `length` bytes, and checks them. */
async function poll(channel, length = 100) {
  const target = new Uint8Array(length);
  const start = channel.position();
  for (let done = 0, polls = 0; done < length; await jest.advanceTimersByTimeAsync(1)) {
    done += channel.tryRead(target.subarray(done));
    if (++polls > 500) throw new Error('The poll got nowhere');
  }
  expect(same(target, bytes.subarray(start, start + length))).toBe(true);
}

/** A budget that a channel whose requests never end has filled. */
async function fullBudget() {
  const budget = new MemoryBudget(MIB);
  const stuck = stranger(bytes, () => new Promise(() => {}));
  void prefetch(stuck, { budget }).readFully(0, MIB);
  await settle();
  expect(budget.used).toBe(MIB);
  return budget;
}

beforeEach(() => void jest.useFakeTimers());
afterEach(async () => {
  await jest.advanceTimersByTimeAsync(1);
  jest.useRealTimers();
});

describe('a poll', () => {
  test('is served before hints that are left unread', async () => {
    const channel = open(remote());
    channel.hint([{ position: 0, length: 100 * MIB }]);
    await settle();
    await poll(channel.seek(150 * MIB));
    await poll(channel.seek(99 * MIB));
  });

  test('is served when the budget is full, also for more than it may borrow at once', async () => {
    await poll(prefetch(remote(), { budget: await fullBudget() }), 300_000);
  });

  test('asks again for a block whose read-ahead failed', async () => {
    let failures = 1;
    const channel = open(
      remote(() => {
        if (failures-- > 0) throw new Error('bad luck');
      }),
    );
    channel.hint([{ position: 0, length: MIB }]);
    await settle();
    await poll(channel);
  });

  test.each(['read', 'size'])('throws an error of %s that lasts, and goes on once it is over', async (call) => {
    let broken = true;
    const failing = (name) => {
      if (broken && name === call) throw new Error('bad sector');
    };
    const channel = open({ ...remote(() => failing('read')), size: () => failing('size') ?? bytes.length });
    for (let round = 0; round < 3; round++) await expect(poll(channel)).rejects.toMatchObject({ code: 'EIO' });
    expect(channel.position()).toBe(0);
    broken = false;
    await poll(channel);
  });

  test('that is repeated makes one request', async () => {
    const inner = remote();
    const channel = open(inner);
    for (let count = 0; count < 1_000; count++) channel.tryRead(new Uint8Array(9));
    await settle();
    expect([inner.requests.length, channel.available()]).toEqual([1, 64 * KIB]);
  });
});

describe('a small read beside a large one', () => {
  test.each([
    ['on its channel', { maxConcurrency: 8 }, 128, 0],
    ['on a channel of two requests', { maxConcurrency: 2 }, 128, 1],
    ['on a channel with little memory', { maxBufferBytes: 4 * MIB }, 128, 0],
    ['in a budget of four requests', {}, 4, 1],
  ])('%s gets the next free request', async (_, options, maxRequests, mostBefore) => {
    const inner = remote();
    const channel = open(inner, { ...options, budget: new MemoryBudget(256 * MIB, { maxRequests }) });
    const large = channel.readAt(0, new Uint8Array(128 * MIB));
    await jest.advanceTimersByTimeAsync(1);
    const sent = inner.requests.length;
    await simulate(channel.readAt(150 * MIB, new Uint8Array(8)));
    expect(inner.requests.findIndex(({ position }) => position === 150 * MIB) - sent).toBeLessThanOrEqual(mostBefore);
    expect(await simulate(large)).toBe(128 * MIB);
  });
});

describe('hints', () => {
  const ranges = Array.from({ length: 100 }, (_, index) => ({ position: index * MIB, length: 256 * KIB }));
  const readHead = (channel, { position }) => simulate(channel.readFully(position, 4 * KIB));

  test.each(['each in its turn', 'all in one call', 'all before the first read'])(
    'that are only partly read age out: %s',
    async (how) => {
      const inner = remote();
      const channel = open(inner, { maxBufferBytes: 8 * MIB });
      if (how === 'all in one call') channel.hint(ranges);
      if (how === 'all before the first read') for (const range of ranges) channel.hint([range]);
      for (const range of ranges) {
        if (how === 'each in its turn') channel.hint([range]);
        await jest.advanceTimersByTimeAsync(5);
        await readHead(channel, range);
      }
      expect([channel.getStatistics().nbMiss, inner.fetched()]).toEqual([0, 100 * 256 * KIB]);
    },
  );

  test('that are never read give way to later ones, and are not fetched to their end', async () => {
    const inner = remote();
    const channel = open(inner, { maxBufferBytes: 8 * MIB });
    channel.hint([{ position: 100 * MIB, length: 60 * MIB }]);
    for (const range of ranges) {
      channel.hint([range]);
      await jest.advanceTimersByTimeAsync(5);
      await readHead(channel, range);
    }
    expect(channel.getStatistics().nbMiss).toBe(0);
    expect(inner.fetched()).toBe(4 * MIB + 100 * 256 * KIB);
  });

  test('work again after many that the reader ignored', async () => {
    const channel = open(remote(), { maxBufferBytes: 8 * MIB });
    for (const range of ranges) channel.hint([range]);
    for (const mib of [151, 110, 133, 104, 147, 121, 158, 115]) await readHead(channel, { position: mib * MIB });
    channel.hint([{ position: 140 * MIB, length: 256 * KIB }]);
    await settle();
    expect(channel.seek(140 * MIB).available()).toBe(256 * KIB);
  });

  test('cost the same work for each, however many there are', async () => {
    jest.useRealTimers();
    const { BlockCache } = await import('../src/cache/block-cache.js');
    const sweep = BlockCache.prototype.sweep;
    let looks = 0;
    const spy = jest.spyOn(BlockCache.prototype, 'sweep').mockImplementation(function (wanted) {
      sweep.call(this, (span) => (looks++, wanted(span)));
    });
    const channel = open({ ...stranger(bytes), size: () => 2 ** 40, readAt: async (_, target) => target.length });
    channel.hint(Array.from({ length: 5_000 }, (_, index) => ({ position: index * MIB, length: 100 })));
    while (channel.getStatistics().bytesRead < 500_000) await new Promise((resolve) => setImmediate(resolve));
    for (let index = 0; index < 5_000; index++) await channel.readFully(index * MIB, 100);
    expect(channel.getStatistics()).toMatchObject({ nbRequests: 5_000, nbHit: 5_000 });
    expect(looks).toBeLessThan(2 * 5_000);
    await channel.close();
    spy.mockRestore();
    jest.useFakeTimers();
  });
});

describe('a small budget', () => {
  const timeOf = async (budgetBytes, read) => {
    const inner = remote();
    const started = performance.now();
    await simulate(read(prefetch(inner, { budget: new MemoryBudget(budgetBytes) })));
    return { ms: performance.now() - started, requests: inner.requests.length };
  };

  test.each([
    ['one read of 256 KiB', (channel) => channel.readAt(5, new Uint8Array(256 * KIB))],
    ['one read of 5 MiB', (channel) => channel.readAt(5, new Uint8Array(5 * MIB))],
    ['a scan in reads of 64 KiB', (channel) => scan(channel, bytes, 2 * MIB)],
    ['a scan in reads of 700 KiB', (channel) => scan(channel, bytes, 7 * MIB, 700 * KIB)],
    ['a scan in reads of 3,000 bytes', (channel) => scan(channel, bytes, 90_000, 3_000)],
    ['a hinted read', (channel) => (channel.hint([{ position: 0, length: MIB }]), channel.readFully(0, MIB))],
  ])('is no slower than a full one for %s', async (_, read) => {
    const full = await timeOf(1, read);
    for (const budgetBytes of [4_096, 50_000, 300_000, MIB, 3 * MIB]) {
      expect((await timeOf(budgetBytes, read)).ms).toBeLessThanOrEqual(full.ms);
    }
  });

  test('does not splinter a read', async () => {
    expect((await timeOf(4_096, (channel) => channel.readAt(0, new Uint8Array(256 * KIB)))).requests).toBe(1);
  });
});

test('streams that are left early reuse the same buffers, and all are freed in the end', async () => {
  const budget = new MemoryBudget(32 * MIB);
  const buffers = new Set();
  const { readAt, ...rest } = remote();
  const inner = {
    ...rest,
    readAt: (position, target, call) => (buffers.add(target.buffer), readAt(position, target, call)),
  };
  const alive = () => [...buffers].reduce((sum, { byteLength }) => sum + byteLength, 0);
  const serve = async () => {
    for (let round = 0; round < 10; round++) {
      let seen = 0;
      for await (const chunk of toReadable(prefetch(inner, { budget }), { start: 0, end: bytes.length - 1 })) {
        if ((seen += chunk.length) > MIB) break;
      }
      expect(alive()).toBeLessThanOrEqual(budget.bytes + 4 * MIB);
    }
  };
  await simulate(Promise.all([serve(), serve(), serve(), serve()]));
  await jest.advanceTimersByTimeAsync(1_000);
  expect([alive(), budget.used, jest.getTimerCount()]).toEqual([0, 0, 0]);
});
