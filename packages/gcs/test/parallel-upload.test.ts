import type { WriteOptions } from '@fs/core';
import { patternAt, startGcsServer, type Fault, type GcsServer } from '@fs/servers';
import { afterEach, beforeEach, describe, expect, test } from '@jest/globals';
import { GcsFileSystem, type GcsOptions } from '../src/index.js';

const MIB = 2 ** 20;
const PART = 5 * MIB;
const SIZE = 2 * PART + 1;
const KEY = 'gs://bucket/key';
const CONTENT = Buffer.concat(Array.from({ length: 26 }, (_, index) => patternAt(index * MIB, MIB)));
let server: GcsServer;
let opened: GcsFileSystem[];

beforeEach(async () => {
  server = await startGcsServer();
  server.createBucket('bucket');
  server.putObject('bucket', 'key', 'old');
  opened = [];
});
afterEach(async () => {
  await Promise.all(opened.map((fs) => fs.close()));
  await server.close();
});

function connect(options: GcsOptions = {}): GcsFileSystem {
  const defaults = { endpoint: server.endpoint, anonymous: true, uploadConcurrency: 4, partSize: PART };
  opened.push(new GcsFileSystem({ ...defaults, ...options }));
  return opened.at(-1)!;
}

/** Writes as a stream, which cannot start again. */
async function stream(fs: GcsFileSystem, size = SIZE, options: WriteOptions = {}, location = KEY): Promise<void> {
  const writer = await fs.newOutputFile(location).createOrOverwrite(options);
  await writer.write(CONTENT.subarray(0, size));
  await writer.close();
}

const requestsOf = (wanted: string) => server.requests.filter(({ operation }) => operation === wanted);
const protocols = () => requestsOf('startUpload').map(({ query }) => ('uploads' in query ? 'multipart' : 'resumable'));
const lengths = (operation: string) => requestsOf(operation).map(({ headers }) => Number(headers['content-length']));

function expectStored(size = SIZE, key = 'key', bucket = 'bucket'): void {
  expect([server.objectMatchesPattern(bucket, key, size), server.openUploads()]).toEqual([true, 0]);
}

async function expectUntouched(): Promise<void> {
  expect(server.openUploads()).toBe(0);
  expect(Buffer.from(await connect().newInputFile(KEY).readAll()).toString()).toBe('old');
}

describe('a write with uploadConcurrency', () => {
  test.each([
    [0, []],
    [PART, []],
    [PART + 1, [1, PART]],
    [2 * PART, [PART, PART]],
  ])('of %d bytes is stored exactly', async (size, parts) => {
    await stream(connect(), size);
    expectStored(size);
    expect(lengths('uploadPart').sort((a, b) => a - b)).toEqual(parts);
  });

  test.each([
    [{ partSize: undefined }, {}, 8 * MIB],
    [{ partSize: 256 * 1024 }, {}, PART],
    [{}, { sizeHint: 60_000 * MIB }, 6 * MIB],
  ])('has parts that GCS takes, with %j and %j', async (options, write, bytes) => {
    await stream(connect(options), SIZE, write);
    expectStored();
    expect(Math.max(...lengths('uploadPart'))).toBe(bytes);
  });

  test('keeps that many parts in flight, and an abort leaves no upload', async () => {
    const controller = new AbortController();
    let parts = 0;
    server.setFaultHook(({ operation }) => {
      if (operation !== 'uploadPart') return undefined;
      if (++parts === 3) controller.abort(new Error('enough'));
      return { type: 'hang' };
    });
    const writing = stream(connect({ uploadConcurrency: 3 }), 5 * PART, { signal: controller.signal });
    await expect(writing).rejects.toThrow('enough');
    expect(parts).toBe(3);
    await expectUntouched();
  });

  test('that is aborted during its start leaves no upload', async () => {
    const controller = new AbortController();
    server.setFaultHook(({ operation }) => void (operation === 'startUpload' && controller.abort(new Error('enough'))));
    await expect(stream(connect(), SIZE, { signal: controller.signal })).rejects.toThrow('enough');
    await expectUntouched();
  });

  test('whose producer gives up leaves no upload', async () => {
    const writer = await connect().newOutputFile(KEY).createOrOverwrite();
    await writer.write(CONTENT.subarray(0, SIZE));
    expect(server.openUploads()).toBe(1);
    await writer.abort();
    await expectUntouched();
  });

  test('carries every attribute', async () => {
    const attributes = {
      contentType: 'text/x; a="<b>"',
      contentEncoding: 'br',
      cacheControl: 'no-store',
      contentDisposition: 'attachment; filename="a&b"',
      contentLanguage: 'de',
      storageClass: 'NEARLINE',
      metadata: { 'a-b_c.d': '<x>&amp; %41, "y"' },
    };
    const fs = connect();
    await stream(fs, SIZE, attributes);
    expect(protocols()).toEqual(['multipart']);
    expect(await fs.newInputFile(KEY).stat()).toEqual(expect.objectContaining(attributes));
  });

  test('carries the KMS key, the ACL and the project to bill', async () => {
    server.createBucket('strict', { kmsKey: 'keys/k', requesterPays: true });
    const fs = connect({ encryption: { kmsKeyName: 'keys/k' }, acl: 'bucketOwnerRead', userProject: 'payer' });
    await stream(fs, SIZE, {}, 'gs://strict/key');
    expectStored(SIZE, 'key', 'strict');
    expect(requestsOf('startUpload').map(({ headers }) => headers['x-goog-acl'])).toEqual(['bucket-owner-read']);
  });

  test("carries the customer's key", async () => {
    const fs = connect({ encryption: { customerKey: Buffer.alloc(32, 7) } });
    await stream(fs);
    expect([protocols(), (await fs.newInputFile(KEY).readAll()).length]).toEqual([['multipart'], SIZE]);
    await expect(connect().newInputFile(KEY).readAll()).rejects.toMatchObject({ code: 'EACCES' });
  });

  test.each(['a b+c/100%/%41', 'q?uploadId=1#2', 'a//é😀', '<UploadId>x</UploadId>&'])('names %s', async (key) => {
    await stream(connect(), PART + 1, {}, `gs://bucket/${key}`);
    expect(protocols()).toEqual(['multipart']);
    expectStored(PART + 1, key);
  });

  test.each([0, 1.5, NaN, 257])('of %d is EINVAL', (uploadConcurrency) => {
    expect(() => connect({ uploadConcurrency })).toThrow(/uploadConcurrency/);
  });
});

describe('a parallel upload that meets a fault', () => {
  test.each<['startUpload' | 'uploadPart' | 'completeUpload', Fault, number]>([
    ['startUpload', { type: 'status', status: 503 }, 2],
    ['uploadPart', { type: 'damageBody' }, 4],
    ['uploadPart', { type: 'dropRequest', afterBytes: MIB }, 4],
    ['uploadPart', { type: 'loseAnswer' }, 4],
    ['uploadPart', { type: 'errorBody' }, 4],
    ['uploadPart', { type: 'status', status: 429 }, 4],
    ['completeUpload', { type: 'errorBody' }, 2],
    ['completeUpload', { type: 'status', status: 409 }, 2],
    ['completeUpload', { type: 'loseAnswer' }, 2],
  ])('repeats only the %s after %j', async (operation, fault, count) => {
    server.inject(fault, { operation });
    await stream(connect());
    expectStored();
    expect(requestsOf(operation)).toHaveLength(count);
    expect(protocols()).not.toContain('resumable');
  });

  test.each<['uploadPart' | 'completeUpload', number, string]>([
    ['uploadPart', 403, 'EACCES'],
    ['uploadPart', 404, 'EIO'],
    ['completeUpload', 403, 'EACCES'],
    ['completeUpload', 404, 'EIO'],
  ])('fails when its %s meets %d, and leaves nothing', async (operation, status, code) => {
    server.inject({ type: 'status', status }, { operation });
    await expect(stream(connect())).rejects.toMatchObject({ code });
    await expectUntouched();
  });

  test('starts again from a buffer if the server has lost it', async () => {
    server.inject({ type: 'status', status: 404 }, { operation: 'uploadPart' });
    await connect().newOutputFile(KEY).write(CONTENT.subarray(0, SIZE));
    expectStored();
    expect(protocols()).toEqual(['multipart', 'multipart']);
  });

  test('names a missing bucket', async () => {
    await expect(stream(connect(), SIZE, {}, 'gs://absent/key')).rejects.toThrow(/bucket absent does not exist/);
  });
});

describe('a write stays resumable', () => {
  test.each([undefined, 1])('with uploadConcurrency %s', async (uploadConcurrency) => {
    await stream(connect({ uploadConcurrency }));
    expect(protocols()).toEqual(['resumable']);
  });

  test('if it has a condition, so that one of two exclusive creates wins', async () => {
    const fs = connect();
    const writers = await Promise.all([0, 1].map(() => fs.newOutputFile('gs://bucket/new').create()));
    for (const writer of writers) await writer.write(CONTENT.subarray(0, SIZE));
    const results = await Promise.allSettled(writers.map((writer) => writer.close()));
    const codes = results.map((result) => (result.status === 'rejected' ? result.reason.code : 'won'));
    expect(codes.sort()).toEqual(['EEXIST', 'won']);
    const ifVersion = (await fs.newInputFile(KEY).stat()).version;
    await fs.newOutputFile(KEY).write(CONTENT.subarray(0, SIZE), { ifVersion });
    expect(protocols()).toEqual(['resumable', 'resumable', 'resumable']);
  });

  test.each([400, 403, 404, 405, 501])('if multipart is refused with %d, in its own chunks', async (status) => {
    server.inject({ type: 'status', status }, { operation: 'startUpload' });
    await stream(connect({ partSize: undefined }), 25 * MIB);
    expectStored(25 * MIB);
    expect(protocols()).toEqual(['multipart', 'resumable']);
    expect([lengths('uploadPart'), lengths('completeUpload')]).toEqual([[8 * MIB], [17 * MIB]]);
  });

  test('after a refusal, with its chunks in order', async () => {
    server.inject({ type: 'status', status: 501 }, { operation: 'startUpload' });
    server.inject({ type: 'keepFewer', keepBytes: MIB }, { operation: 'uploadPart' });
    await stream(connect({ partSize: MIB }));
    expectStored();
    expect(lengths('uploadPart')).toEqual([PART, 4 * MIB, MIB, MIB, MIB, MIB, MIB]);
  });

  test.each<Record<string, string>>([
    { a: 'é' },
    { a: 'x\r\nx-goog-acl: public-read' },
    { Name: 'x' },
    { a: ' x' },
    { a: '' },
  ])('if a header would change the metadata %j', async (metadata) => {
    const fs = connect();
    await stream(fs, PART + 1, { metadata });
    expect([protocols(), (await fs.newInputFile(KEY).stat()).metadata]).toEqual([['resumable'], metadata]);
  });

  test('if a URL cannot name its key', async () => {
    await stream(connect(), SIZE, {}, 'gs://bucket/x/../y');
    expect(protocols()).toEqual(['resumable']);
    expectStored(SIZE, 'x/../y');
  });
});
