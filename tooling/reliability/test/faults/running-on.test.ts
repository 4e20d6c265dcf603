// One request that serves many reads, as on a far link.
import { once } from 'node:events';
import { toReadable } from '@fs/core';
import { Links, wrap } from '@fs/core/internal';
import { MemoryBudget, prefetch, withPrefetch } from '@fs/prefetch';
import { matchesPattern, patternAt, type Fault } from '@fs/servers';
import { afterEach, beforeEach, describe, expect, jest, test } from '@jest/globals';
import { Random } from '../../src/index.js';
import { GCS, HANDED_S3, IMPATIENT, OWN_S3, Rig, expectNoBusySocket, failed, until } from './providers.js';

const [KIB, MIB] = [2 ** 10, 2 ** 20];
const SIZE = 20 * MIB + 5;
/** So far that no test lasts until a trial or a hedge is due. */
const VERY_FAR_MS = 60_000;

/** Loopback has no round trip, so each link is told another. */
function seemFar(roundTripMs: number): void {
  jest.restoreAllMocks();
  const { to } = Links.prototype;
  jest.spyOn(Links.prototype, 'to').mockImplementation(function (host) {
    const link = to.call(this, host);
    const { connected } = link;
    return Object.assign(link, { connected: () => connected(roundTripMs) });
  });
}

async function expectChunks(chunks: AsyncIterable<Uint8Array> | Uint8Array[], start = 0, end = SIZE): Promise<void> {
  let position = start;
  for await (const chunk of chunks) {
    if (!matchesPattern(position, chunk)) throw new Error(`Wrong bytes from ${position}`);
    position += chunk.length;
  }
  expect(position).toBe(end);
}

async function* loop(opening): AsyncGenerator<Uint8Array> {
  await using channel = await opening;
  const piece = new Uint8Array(64 * KIB);
  for (let count; (count = await channel.read(piece)) > 0;) yield piece.subarray(0, count);
}

beforeEach(() => seemFar(VERY_FAR_MS));
afterEach(() => void jest.useRealTimers().restoreAllMocks());

describe("S3 through the caller's client", () => {
  const rig = new Rig(HANDED_S3);

  test('holds no request back, since its sockets are few', async () => {
    rig.server.putSynthetic('bucket', 'file', SIZE);
    await expectChunks(toReadable(await rig.fs.newInputFile(rig.at('file')).open()));
    expect(rig.count('read')).toBeGreaterThan(SIZE / MIB);
  });
});

describe.each([OWN_S3, GCS])('$name', (provider) => {
  const rig = new Rig(provider);
  const file = (options?: object) => (options ? withPrefetch(rig.fs, options) : rig.fs).newInputFile(rig.at('file'));
  const ranges = () => rig.server.requests.filter(({ operation }) => operation === 'read').map((r) => r.headers.range);
  const lengths = () => ranges().map((range) => 1 + range.match(/\d+/g).reduce((from, to) => to - from));
  beforeEach(() => void rig.server.putSynthetic('bucket', 'file', SIZE));

  const WHOLE = {
    'a read loop': () => expectChunks(loop(file({}).open())),
    readAll: async () => expectChunks([await file().readAll()]),
    'a bare stream': async () => expectChunks(toReadable(await file().open())),
    'a stream with read-ahead': async () => expectChunks(toReadable(await file({}).open())),
  };

  // A block may be asked for before the reader has proved itself, if the first bytes come all at once.
  test.each([
    ['a read loop', 3],
    ['readAll', 1],
    ['a bare stream', 1],
    ['a stream with read-ahead', 3],
  ])('%s asks for all the rest at once', async (name, most) => {
    await WHOLE[name]();
    expect(ranges().length).toBeLessThanOrEqual(most);
  });

  test('after a file that was read whole, the next takes one request', async () => {
    await WHOLE['a read loop']();
    rig.server.resetCounters();
    await WHOLE['a read loop']();
    expect(ranges()).toHaveLength(1);
  });

  test('a head costs no more than the request that opens the file', async () => {
    await using channel = await file({}).open();
    await expectChunks([await channel.readFully(0, 4 * KIB)], 0, 4 * KIB);
    expect(ranges()).toEqual(['bytes=0-262143']);
  });

  test('streams that are left after their first chunk come to cost little more than that', async () => {
    for (let count = 0; count < 4; count++) {
      rig.server.resetCounters();
      const stream = toReadable(await file({}).open());
      await once(stream, 'readable');
      await once(stream.destroy(), 'close');
    }
    expect(lengths().reduce((sum, length) => sum + length)).toBeLessThanOrEqual(MIB);
  });

  test('none is held back on the few sockets of an agent', async () => {
    const { Agent } = await import(rig.server.endpoint.startsWith('https:') ? 'node:https' : 'node:http');
    await rig.reconnect({ agent: new Agent({ maxSockets: 1 }) });
    for (const read of Object.values(WHOLE)) await read();
    expect(Math.max(...lengths())).toBeLessThanOrEqual(8 * MIB);
  });

  test("none is held back under a budget's maxRequests", async () => {
    const budget = new MemoryBudget(64 * MIB, { maxRequests: 2 });
    for (let count = 0; count < 2; count++) await expectChunks(loop(file({ budget }).open()));
    expect(Math.max(...lengths())).toBeLessThanOrEqual(8 * MIB);
  });

  test('none is held back among many channels', async () => {
    const budget = new MemoryBudget(256 * MIB);
    const channels = await Promise.all(Array.from({ length: 40 }, () => file({ budget }).open()));
    await expectChunks(loop(channels[0]));
    await Promise.all(channels.map((channel) => channel.close()));
    expect(Math.max(...lengths())).toBeLessThanOrEqual(8 * MIB);
  });

  test.each<[string, Fault | undefined]>([
    ['states no length', { type: 'chunked' }],
    ['caps ranges', { type: 'capRange', maxBytes: MIB }],
    ['is behind a layer that drops runEnd', undefined],
  ])('a server that %s gets many requests at once', async (_, fault) => {
    if (fault) rig.server.inject(fault, { operation: 'read', every: 1 });
    rig.server.setLink({ latencyMs: 20, requestBytesPerSecond: 200 * MIB, totalBytesPerSecond: 400 * MIB });
    const inner = await file().open();
    const readAt = (position, target, { signal, onProgress }) => inner.readAt(position, target, { signal, onProgress });
    await expectChunks(loop(prefetch(fault ? inner : wrap(inner, { readAt }))));
    expect(rig.server.counters.peakInFlight).toBeGreaterThanOrEqual(4);
  });

  test('a stream asks for nothing past its end', async () => {
    await expectChunks(toReadable(await file().open(), { start: MIB, end: 9 * MIB - 1 }), MIB, 9 * MIB);
    expect(ranges()).toEqual([`bytes=${MIB}-${9 * MIB - 1}`]);
  });

  test.each([MIB, 8 * MIB])('no request is longer than a maxRequestBytes of %i', async (maxRequestBytes) => {
    for (let count = 0; count < 2; count++) await expectChunks(loop(file({ maxRequestBytes }).open()));
    expect(Math.max(...lengths())).toBe(maxRequestBytes);
  });

  describe.each(Object.keys(WHOLE))('%s', (name) => {
    test.each<Fault>([
      { type: 'drop', afterBytes: 5 * MIB + 1 },
      { type: 'stall', afterBytes: 5 * MIB + 1 },
      { type: 'short', afterBytes: 5 * MIB + 1 },
      { type: 'short', afterBytes: 5 * MIB + 1, chunked: true },
      { type: 'long', extraBytes: 7, chunked: true },
      { type: 'chunked' },
      { type: 'capRange', maxBytes: 3 * MIB + 1 },
      { type: 'ignoreRange' },
      { type: 'wrongRange', shift: -9 },
      { type: 'strictRange' },
    ])('gives the right bytes after %j', async (fault) => {
      if (fault.type === 'stall') await rig.reconnect({ ...IMPATIENT, maxAttempts: 10 });
      rig.server.inject(fault, { operation: 'read', times: 2 });
      await WHOLE[name]();
    });
  });

  describe('a body that is held back', () => {
    const readOn = async (channel, position, options?) => {
      const bytes = new Uint8Array(MIB);
      await channel.readAt(position, bytes, { runEnd: Infinity, ...options });
      await expectChunks([bytes], position, position + MIB);
    };
    beforeEach(() => void rig.server.putSynthetic('bucket', 'file', 1024 * MIB));

    test('serves the read that follows on, and no other', async () => {
      await using channel = await file().open();
      for (const mib of [0, 500, 1, 501, 0, 2]) await readOn(channel, mib * MIB);
      expect(ranges().map((range) => range.match(/\d+/)[0] / MIB)).toEqual([0, 500, 0]);
    });

    test('that no read follows on from is soon not asked for, until one does', async () => {
      await using channel = await file().open();
      for (const mib of [0, 2, 4, 6, 8, 10, 11]) await readOn(channel, mib * MIB);
      expect(lengths().map((length) => length / MIB)).toEqual([1024, 1022, 1020, 1018, 1, 1, 1013]);
    });

    test('is given up when its signal aborts', async () => {
      await using channel = await file().open();
      const controller = new AbortController();
      await readOn(channel, 0, { signal: controller.signal });
      controller.abort();
      await expectNoBusySocket(rig.server);
      await readOn(channel, MIB);
    });

    test('is given up after ten seconds, and so slow a reader then asks for its own bytes', async () => {
      await using channel = await file().open();
      const timers = jest.spyOn(globalThis, 'setTimeout');
      await readOn(channel, 0);
      timers.mock.calls.findLast(([, ms]) => ms === 10_000)[0]();
      await expectNoBusySocket(rig.server);
      const now = performance.now.bind(performance);
      jest.spyOn(performance, 'now').mockImplementation(() => now() + 10_000);
      await readOn(channel, MIB);
      expect(lengths()).toEqual([1024 * MIB, MIB]);
    });

    test('that breaks off is not made up from a new version', async () => {
      await using channel = await file().open();
      rig.server.inject({ type: 'drop', afterBytes: MIB + 9 }, { operation: 'read' });
      await readOn(channel, 0);
      rig.put('file', patternAt(1, 3 * MIB));
      await expect(readOn(channel, MIB)).rejects.toMatchObject(failed('ESTALE'));
    });

    test('ends when read-ahead is closed', async () => {
      const channel = await file({ maxBufferBytes: 8 * MIB }).open();
      for (let count = 0; count < 64; count++) await channel.read(new Uint8Array(64 * KIB));
      await until(() => Math.max(...lengths()) > 1000 * MIB, 'a request runs on');
      await channel.close();
      await expectNoBusySocket(rig.server);
    });
  });

  test.each([1, 2, 3, 4])('scans and jumps under faults, with trials and hedges, are right (seed %i)', async (seed) => {
    seemFar(4);
    await rig.reconnect({ maxAttempts: 10 });
    rig.server.setLink({ latencyMs: 2, requestBytesPerSecond: 12 * MIB, totalBytesPerSecond: 200 * MIB });
    const random = new Random(seed);
    rig.server.inject({ type: 'drop', afterBytes: random.between(1, 3 * MIB) }, { operation: 'read', every: 5 });
    rig.server.inject({ type: 'delay', ms: 150 }, { operation: 'read', every: 7 });
    await using channel = await file({ maxBufferBytes: random.pick([8, 128]) * MIB }).open();
    for (let run = 0, position = 0; run < 6; run++, position = random.between(0, SIZE - 1)) {
      const end = Math.min(SIZE, position + random.between(1, 10 * MIB));
      for (const most = random.pick([20 * KIB, 200 * KIB, 3 * MIB]); position < end;) {
        const bytes = await channel.readFully(position, Math.min(end - position, random.between(1, most)));
        await expectChunks([bytes], position, (position += bytes.length));
      }
    }
    await WHOLE.readAll();
  });
});
