import { gzipSync } from 'node:zlib';
import { matchesPattern, patternAt, spawnServer, trustedIdentity, type Fault, type SpawnedServer } from '@fs/servers';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import { IMPATIENT, PROVIDERS, THREADED, expectNoBusySocket, failed } from './providers.js';
import { layersOf, makeOpener, readBytes, type Opener, type Reader } from './readers.js';

/** Small enough for one request in every layer. */
const SIZE = 40_000;
const LARGE = 12 * 2 ** 20;
const always = { operation: 'read', times: 1_000 } as const;

describe.each(PROVIDERS)('$name', (provider) => {
  // In its own process, because a blocking read stops this thread.
  let server: SpawnedServer;
  beforeAll(
    async () => void (server = await spawnServer(provider.kind, { logRequests: true, identity: trustedIdentity() })),
  );
  afterAll(() => server.close());

  describe.each(layersOf(provider))('%s', (layer) => {
    let patient: Opener;
    let impatient: Opener;
    let reader: Reader | undefined;

    beforeAll(() => {
      patient = makeOpener(provider, layer, server.endpoint);
      impatient = makeOpener(provider, layer, server.endpoint, IMPATIENT);
    });
    afterAll(() => Promise.all([patient.close(), impatient.close()]));
    beforeEach(async () => {
      await server.clearFaults();
      await server.createBucket('bucket');
      await server.putSynthetic('bucket', 'file', SIZE);
      await server.resetCounters();
    });
    afterEach(async () => {
      await reader?.close();
      reader = undefined;
      await expectNoBusySocket(server);
    });

    const open = async (opener = patient, key = 'file') => (reader = await opener.open(provider.root + key));
    const reads = async () => (await server.requests()).filter(({ operation }) => operation === 'read');
    const readWhole = async (opener = patient) => readBytes(await open(opener), 0, SIZE);
    const expectPattern = (bytes: Uint8Array, position: number, length: number) =>
      expect([bytes.length, matchesPattern(position, bytes)]).toEqual([length, true]);

    test.each<Fault>([
      { type: 'drop', afterBytes: 20_000 },
      { type: 'stall', afterBytes: 20_000 },
      { type: 'short', afterBytes: 20_000 },
      { type: 'short', afterBytes: 20_000, chunked: true },
    ])('resumes at the first missing byte after %j', async (fault) => {
      await server.inject(fault, { operation: 'read' });
      expectPattern(await readWhole(fault.type === 'stall' ? impatient : patient), 0, SIZE);
      const [first, ...later] = await reads();
      expect(first!.headers.range).toBe('bytes=0-39999');
      expect([...new Set(later.map(({ headers }) => headers.range))]).toEqual(['bytes=20000-39999']);
    });

    test.each<Fault>([
      { type: 'long', extraBytes: 1, chunked: true },
      { type: 'long', extraBytes: 3 * SIZE, chunked: true },
      { type: 'drop', afterBytes: 20_000, chunked: true },
      { type: 'omitVersion' },
    ])('keeps nothing of the answer after %j', async (fault) => {
      await server.inject(fault, { operation: 'read' });
      expectPattern(await readWhole(), 0, SIZE);
      expect((await reads()).map(({ headers }) => headers.range)).toEqual(['bytes=0-39999', 'bytes=0-39999']);
    });

    test('reads a chunked body with one request', async () => {
      await server.inject({ type: 'chunked' }, always);
      expectPattern(await readWhole(), 0, SIZE);
      expect(await reads()).toHaveLength(1);
    });

    test.each([100, LARGE])('gives no %i bytes of a large file whose chunked bodies are too long', async (length) => {
      await server.putSynthetic('bucket', 'file', LARGE);
      await server.inject({ type: 'long', extraBytes: 7, chunked: true }, always);
      await expect(readBytes(await open(), 0, length)).rejects.toMatchObject(failed('EIO', 'longer than'));
    });

    test('gives no bytes of a replacement of the same size whose answers name no version', async () => {
      const channel = await open();
      await server.putObject('bucket', 'file', new Uint8Array(SIZE));
      await server.inject({ type: 'omitVersion' }, always);
      await expect(readBytes(channel, 0, 100)).rejects.toMatchObject(failed('EIO', 'names no version'));
    });

    test('outlasts more drops than maxAttempts while each brings bytes', async () => {
      await server.inject({ type: 'drop', afterBytes: 10_000 }, { operation: 'read', times: 3 });
      expectPattern(await readWhole(), 0, SIZE);
      expect(await reads()).toHaveLength(4);
    });

    test('asks again when the headers never come', async () => {
      await server.inject({ type: 'hang' }, { operation: 'read' });
      expectPattern(await readWhole(impatient), 0, SIZE);
    });

    test.each<[Fault, string, string]>([
      [{ type: 'hang' }, 'ETIMEDOUT', 'idleTimeoutMs'],
      [{ type: 'stall', afterBytes: 10 }, 'ETIMEDOUT', 'idleTimeoutMs'],
      [{ type: 'short', afterBytes: 0 }, 'EIO', 'short of the range'],
      [{ type: 'status', status: 503 }, 'EIO', '503'],
      [{ type: 'wrongRange', shift: 7 }, 'EIO', 'another range'],
      [{ type: 'long', extraBytes: 7 }, 'EIO', 'contradicts its length'],
      [{ type: 'long', extraBytes: 1, chunked: true }, 'EIO', 'longer than'],
      [{ type: 'long', extraBytes: 3 * SIZE, chunked: true }, 'EIO', 'longer than'],
      [{ type: 'drop', afterBytes: 20_000, chunked: true }, 'EIO', 'broke off'],
      [{ type: 'stall', afterBytes: SIZE, chunked: true }, 'ETIMEDOUT', 'idleTimeoutMs'],
      [{ type: 'omitVersion' }, 'EIO', 'names no version'],
    ])('gives up on %j after three attempts, and stays usable', async (fault, code, words) => {
      await server.inject(fault, always);
      const channel = await open(code === 'ETIMEDOUT' ? impatient : patient);
      await expect(readBytes(channel, 0, SIZE)).rejects.toMatchObject(failed(code, new RegExp(`${words}.*3 attempts`)));
      // On a busy machine an attempt can time out before its request has left.
      // A thread can also lose one on a connection that the server closed after the test before.
      expect(code === 'ETIMEDOUT' ? [1, 2, 3] : THREADED ? [2, 3] : [3]).toContain((await reads()).length);
      await server.clearFaults();
      expectPattern(await readBytes(channel, 0, SIZE), 0, SIZE);
    });

    test.each<Fault>([
      ...[408, 429, 500, 502, 503, 504].map((status) => ({ type: 'status', status }) as const),
      { type: 'reset' },
      { type: 'errorBody' },
    ])('retries %j', async (fault) => {
      await server.inject(fault, { operation: 'read' });
      expectPattern(await readWhole(), 0, SIZE);
      expect(await reads()).toHaveLength(2);
    });

    test('does not retry a 403', async () => {
      await server.inject({ type: 'status', status: 403 }, always);
      await expect(readWhole()).rejects.toMatchObject(failed('EACCES', /bucket\/file.*check the credentials/));
      expect(await reads()).toHaveLength(1);
    });

    test('tells a missing key from a missing bucket, without a retry', async () => {
      await expect(open(patient, 'absent')).rejects.toMatchObject(failed('ENOENT', 'check the key'));
      const elsewhere = provider.root.replace('bucket', 'absent');
      await expect(patient.open(`${elsewhere}file`)).rejects.toMatchObject(failed('ENOENT', 'bucket absent does not'));
      expect((await server.requests()).filter(({ operation }) => operation === 'stat')).toHaveLength(2);
    });

    test.each(['replaced', 'replaced, on a server that ignores conditions', 'deleted'])(
      'is ESTALE once the object is %s',
      async (change) => {
        await server.putSynthetic('bucket', 'file', LARGE);
        const channel = await open();
        expectPattern(await readBytes(channel, 0, 100), 0, 100);
        if (change === 'deleted') await server.deleteObject('bucket', 'file');
        else await server.putObject('bucket', 'file', new Uint8Array(LARGE));
        if (change.includes('ignores')) await server.inject({ type: 'ignoreConditions' }, always);
        await expect(readBytes(channel, LARGE - 100, 100)).rejects.toMatchObject(failed('ESTALE', 'open it again'));
      },
    );

    test.each<Fault>([
      { type: 'ignoreRange' },
      { type: 'wrongRange', shift: -7 },
      { type: 'wrongRange', shift: 7 },
      { type: 'ignoreRange', chunked: true },
      { type: 'wrongRange', shift: -7, chunked: true },
    ])('gives the bytes at the right offset after %j', async (fault) => {
      await server.putSynthetic('bucket', 'file', LARGE);
      await server.inject(fault, fault.type === 'ignoreRange' ? always : { operation: 'read' });
      expectPattern(await readBytes(await open(), 3_000_001, 5_000), 3_000_001, 5_000);
    });

    test('reads an empty object', async () => {
      await server.putObject('bucket', 'file', '');
      const channel = await open();
      expect([await channel.size(), await channel.readAt(0, new Uint8Array(1))]).toEqual([0, -1]);
    });

    test('gives the stored bytes of a gzip-encoded object, also across a drop', async () => {
      const stored = gzipSync(patternAt(0, SIZE), { level: 0 });
      await server.putObject('bucket', 'file', stored, { contentEncoding: 'gzip' });
      await server.inject({ type: 'drop', afterBytes: 500 }, { operation: 'read' });
      const channel = await open();
      expect(await channel.size()).toBe(stored.length);
      expect((await readBytes(channel, 1_000, 2 * SIZE)).equals(stored.subarray(1_000))).toBe(true);
    });

    test('scans a large file while every third body breaks off', async () => {
      await server.putSynthetic('bucket', 'file', LARGE);
      await server.inject({ type: 'drop', afterBytes: 30_001 }, { operation: 'read', every: 3 });
      const channel = await open();
      for (let position = 0; position < LARGE; position += 2 ** 21) {
        expectPattern(await readBytes(channel, position, 2 ** 21), position, 2 ** 21);
      }
    });
  });
});
