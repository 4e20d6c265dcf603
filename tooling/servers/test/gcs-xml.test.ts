import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Storage, TransferManager, type Bucket } from '@google-cloud/storage';
import { afterAll, afterEach, beforeEach, describe, expect, test } from '@jest/globals';
import { patternAt, redirectTmpdir, startGcsServer, type GcsServer } from '../src/index.js';

const PART = 5 * 2 ** 20;
const SIZE = 2 * PART + 5;
const scratch = redirectTmpdir();
const source = join(scratch.path, 'source');
writeFileSync(source, Buffer.concat([0, PART, 2 * PART].map((at) => patternAt(at, Math.min(PART, SIZE - at)))));
let server: GcsServer;

const outcomes = () => server.requests.map(({ operation, status }) => `${operation} ${status}`);
const send = (path: string, init: RequestInit) => fetch(`${server.endpoint}/bucket${path}`, init);

beforeEach(async () => {
  server = await startGcsServer();
  server.createBucket('bucket');
});
afterEach(() => server.close());
afterAll(() => scratch[Symbol.dispose]());

const client = (): Storage => new Storage({ apiEndpoint: server.endpoint, projectId: 'test' });

/**
 * `TransferManager` addresses `https://BUCKET.HOST/`, without the endpoint's port. It sends through the client's
 * `authClient` alone, so this one carries its requests to the server, unchanged but for the origin.
 */
function transferManager(): TransferManager {
  const request = async ({ url, ...init }: RequestInit & { url: string }): Promise<object> => {
    const answer = await send(url.replace(/^https:\/\/[^/]+/, ''), init);
    const data = await answer.text();
    if (!answer.ok) throw new Error(data);
    return { data, headers: Object.fromEntries(answer.headers) };
  };
  const storage = Object.assign(client(), { authClient: { request } });
  const bucket: Bucket = storage.bucket('bucket');
  return new TransferManager(bucket);
}

describe("the GCS server, driven by Google's TransferManager", () => {
  test.each(['crc32c', 'md5'] as const)('joins parts that are checked by %s', async (validation) => {
    const headers = { 'content-type': 'text/x', 'x-goog-meta-owner': 'me' };
    const options = { uploadName: 'dir/a b', chunkSizeBytes: PART, validation, headers };
    await transferManager().uploadFileInChunks(source, options);
    expect(outcomes()).toEqual(['startUpload 200', ...Array(3).fill('uploadPart 200'), 'completeUpload 200']);
    expect([server.objectMatchesPattern('bucket', 'dir/a b', SIZE), server.openUploads()]).toEqual([true, 0]);
    const file = client().bucket('bucket').file('dir/a b');
    expect((await file.getMetadata())[0]).toMatchObject({ contentType: 'text/x', metadata: { owner: 'me' } });
    expect((await file.download({ validation: 'crc32c' }))[0].length).toBe(SIZE);
  });

  test.each(['crc32c', 'md5'] as const)('refuses a part that fails its %s, and takes the abort', async (validation) => {
    server.inject({ type: 'damageBody' }, { operation: 'uploadPart' });
    await transferManager().uploadFileInChunks(source, { chunkSizeBytes: SIZE, validation });
    expect(outcomes()).toEqual(['startUpload 200', 'uploadPart 400', 'abortUpload 204']);
    expect([server.keys('bucket'), server.openUploads()]).toEqual([[], 0]);
  });

  test('refuses to join parts below 5 MiB', async () => {
    const upload = transferManager().uploadFileInChunks(source, { chunkSizeBytes: PART - 1, autoAbortFailure: false });
    await expect(upload).rejects.toThrow('EntityTooSmall');
    expect([server.keys('bucket'), server.openUploads()]).toEqual([[], 1]);
  });

  test('refuses a precondition', async () => {
    const upload = transferManager().uploadFileInChunks(source, { headers: { 'x-goog-if-generation-match': '0' } });
    await expect(upload).rejects.toThrow('NotImplemented');
  });
});

test('one PUT of the XML API stores an object, if its precondition holds', async () => {
  const put = (body: string) =>
    send('/a/b%20c', { method: 'PUT', body, headers: { 'x-goog-if-generation-match': '0' } });
  expect([(await put('first')).status, (await put('second')).status]).toEqual([200, 412]);
  expect(String((await client().bucket('bucket').file('a/b c').download())[0])).toBe('first');
});
