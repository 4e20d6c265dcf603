import { S3Client } from '@aws-sdk/client-s3';
import { s3ForTests } from '@fs/servers';
import { afterAll, describe, expect, test } from '@jest/globals';
import { S3FileSystem } from '../src/index.js';

const store = await s3ForTests();
const { endpoint, region, credentials } = store;
const bucket = await store.createBucket();
const client = new S3Client({ endpoint, region, credentials: { ...credentials }, forcePathStyle: true });
afterAll(async () => {
  client.destroy();
  await store.close();
});

const KEYS = [
  'a b',
  'a+b',
  '100%',
  '%41',
  'q?x=1',
  'n#1',
  "a&<b>'(*)",
  'a//b',
  'x/../y',
  '../up',
  'x/././y',
  'x/..',
  'é😀',
];

describe.each([
  ['our client', { endpoint, credentials }],
  ["the caller's client", { client }],
])('with %s', (_, options) => {
  test.each(KEYS)('signed URLs write and read %s', async (key) => {
    await using fs = new S3FileSystem(options);
    const location = `s3://${bucket}/${key}`;
    await fs.deleteFile(location);
    const put = await fs.signedUrl(location, { method: 'PUT', expiresInSeconds: 60 });
    expect((await fetch(put, { method: 'PUT', body: Buffer.from(key) })).status).toBe(200);
    expect(Buffer.from(await fs.newInputFile(location).readAll()).toString()).toBe(key);
    const get = await fs.signedUrl(location, { expiresInSeconds: 604_800 });
    expect(await (await fetch(get)).text()).toBe(key);
    expect((await fetch(get, { method: 'PUT', body: 'other' })).status).toBe(403);
  });
});

test.each([
  [{ credentials }, 604_801, 'EINVAL', '7 days'],
  [{ anonymous: true }, 60, 'EACCES', 'cannot sign'],
  [{}, 60, 'EACCES', 'no usable credentials'],
])('%j cannot sign for %i seconds', async (options, expiresInSeconds, code, words) => {
  await using fs = new S3FileSystem({ endpoint, region, ...options });
  const refusal = { code, message: expect.stringContaining(words) };
  await expect(fs.signedUrl(`s3://${bucket}/a`, { expiresInSeconds })).rejects.toMatchObject(refusal);
});
