import { Agent } from 'node:http';
import { connect as connectSocket } from 'node:net';
import { S3Client } from '@aws-sdk/client-s3';
import { WRITE_ID } from '@fs/core/internal';
import { startS3Server, type S3Server } from '@fs/servers';
import { afterEach, beforeEach, describe, expect, jest, test } from '@jest/globals';
import { S3FileSystem, type S3Options } from '../src/index.js';
import { temporaryEnvironment } from './environment.js';

const KEYS = [
  'a b+c',
  "!'()*~",
  '%2F%41%',
  '$&$1',
  'é/日本/😀',
  'q?x=1&y',
  'a//b',
  'a\\b',
  '{Key+}',
  'tab\there',
  'bucket',
];
const credentials = { accessKeyId: 'key', secretAccessKey: 'secret' };
const setEnvironment = temporaryEnvironment();
const sdkSends = jest.spyOn(S3Client.prototype, 'send');
let server: S3Server;

beforeEach(async () => {
  server = await startS3Server({ credentials });
  server.createBucket('bucket', { public: true });
  for (const key of ['first', 'second']) server.putObject('bucket', key, 'content');
  sdkSends.mockClear();
});
afterEach(() => server.close());

const connect = (options?: S3Options): S3FileSystem =>
  new S3FileSystem({ endpoint: server.endpoint, region: 'us-east-1', credentials, ...options });

type Step = (fs: S3FileSystem, location: string) => Promise<unknown>;
const read: Step = (fs, location) => fs.newInputFile(location).readAll();
const stat: Step = (fs, location) => fs.newInputFile(location).stat();
const write: Step = (fs, location) => fs.newOutputFile(location).write('content');
const attributes = {
  contentType: 'text/x',
  cacheControl: 'no-cache',
  contentLanguage: 'de',
  storageClass: 'STANDARD_IA',
};
const writeWithAttributes: Step = (fs, location) => {
  const metadata = { [`Of-${location.length}`]: 'two  spaces', empty: '' };
  return fs.newOutputFile(location).write(location, { ...attributes, metadata });
};
const writeNothing: Step = (fs, location) => fs.newOutputFile(location).write('');

/** What a step gives or throws and what it sends, less what differs from one moment to the next. */
async function observe(step: Step, fs: S3FileSystem, location: string): Promise<object> {
  const before = server.requests.length;
  const outcome = await step(fs, location).catch((error: Error) => error.message);
  const requests = server.requests.slice(before).map(({ method, path, query, status, headers }) => {
    const authorization = headers.authorization?.replace(/\/\d{8}\/|Signature=.*/g, '');
    // How far a read runs on depends on what the file system knows of its link.
    const range = headers.range?.replace(/\d+$/, '');
    const varying = { range, 'x-amz-date': 'x-amz-date' in headers, [`x-amz-meta-${WRITE_ID}`]: undefined };
    return { method, path, query, status, headers: { ...headers, ...varying, authorization } };
  });
  return { outcome, requests };
}

/** A new file system has the SDK build each request. One that has sent its like before must send the same without. */
async function compare(options: S3Options, root: string, steps: Step[]): Promise<void> {
  await using practised = connect(options);
  for (const step of steps) {
    await step(practised, `${root}/practice`);
    for (const key of KEYS) {
      await using fresh = connect(options);
      sdkSends.mockClear();
      const expected = await observe(step, fresh, `${root}/${key}`);
      expect(await observe(step, practised, `${root}/${key}`)).toEqual(expected);
      expect(sdkSends).toHaveBeenCalledTimes(1);
      expect(server.requests.at(-1)!.status).toBeLessThan(300);
    }
  }
}

describe("a request made from a template is the SDK's own", () => {
  test.each<S3Options>([
    {},
    { credentials: { ...credentials, sessionToken: 'token' } },
    { credentials: undefined, anonymous: true },
    { encryption: { customerKey: Buffer.alloc(32, 7).toString('base64') } },
    { encryption: { type: 'aws:kms', kmsKeyId: 'alias/a', bucketKey: true } },
    { requesterPays: true, expectedBucketOwner: '123456789012', acl: 'private', tags: { 'a b': 'c=é' } },
  ])('with the options %j', (options) =>
    compare(options, 's3://bucket', [writeNothing, writeWithAttributes, stat, read]),
  );

  test('at an s3x:// location', () => {
    setEnvironment({ S3_SPI_ENDPOINT_PROTOCOL: 'http' });
    const root = `s3x://key:secret@${new URL(server.endpoint).host}/bucket`;
    return compare({ allowS3x: true, credentials: undefined }, root, [write, stat, read]);
  });

  test('with the bucket in the host name', async () => {
    const port = Number(new URL(server.endpoint).port);
    const agent = Object.assign(new Agent(), { createConnection: () => connectSocket(port, '127.0.0.1') });
    const options = { endpoint: `http://localhost:${port}`, forcePathStyle: false, agent };
    await compare(options, 's3://bucket/bucket', [write, stat, read]);
    expect(server.requests.at(-1)!.headers.host).toBe(`bucket.localhost:${port}`);
  });
});

test("a write's attributes and conditions do not pass to the next", async () => {
  await using fs = connect();
  await fs.newOutputFile('s3://bucket/new').write('content', { exclusive: true, metadata: { a: 'b' } });
  await writeWithAttributes(fs, 's3://bucket/first');
  await using fresh = connect();
  expect(await observe(write, fs, 's3://bucket/new')).toEqual(await observe(write, fresh, 's3://bucket/new'));
  const again = fs.newOutputFile('s3://bucket/new').write('other', { exclusive: true });
  await expect(again).rejects.toMatchObject({ code: 'EEXIST' });
});

describe.each(Object.entries({ read, stat, write }))('after a %s has left its template', (_, step) => {
  const hourAhead = new Date(Date.now() + 3_600_000).toUTCString();

  test.each([
    { status: 403, code: 'AccessDenied' },
    { status: 404, code: 'NoSuchBucket' },
    { status: 503, code: 'SlowDown' },
    { status: 400, code: 'ExpiredToken' },
    { status: 403, code: 'RequestTimeTooSkewed', headers: { date: hourAhead } },
    { status: 301, code: 'PermanentRedirect', headers: { 'x-amz-bucket-region': 'eu-west-1' } },
  ])('$code has the outcome and the requests that it has through the SDK', async (fault) => {
    const seen: object[] = [];
    for (const practice of [step, step === stat ? read : stat]) {
      let issued = 0;
      await using fs = connect({ credentials: async () => ({ ...credentials, sessionToken: String(++issued) }) });
      await practice(fs, 's3://bucket/first');
      server.inject({ type: 'status', ...fault });
      seen.push(await observe(step, fs, 's3://bucket/second'));
    }
    expect(seen[0]).toEqual(seen[1]);
  });

  test('credentials that have run out are asked for again, and their failure is reported', async () => {
    const lifeMs = 600_000;
    let issued = 0;
    const provider = async () => {
      if (++issued > 2) throw new Error('no more credentials');
      return { ...credentials, sessionToken: String(issued), expiration: new Date(Date.now() + lifeMs) };
    };
    await using fs = connect({ credentials: provider });
    await step(fs, 's3://bucket/first');
    const started = Date.now();
    const now = jest.spyOn(Date, 'now');
    try {
      now.mockReturnValue(started + lifeMs);
      await step(fs, 's3://bucket/second');
      now.mockReturnValue(started + 2 * lifeMs);
      await expect(step(fs, 's3://bucket/third')).rejects.toMatchObject({ code: 'EACCES' });
    } finally {
      now.mockRestore();
    }
    expect(server.requests.map(({ headers }) => headers['x-amz-security-token'])).toEqual(['1', '2']);
    expect(sdkSends).toHaveBeenCalledTimes(1);
  });
});

test('requests in flight while their bucket is found to be elsewhere all follow it', async () => {
  await using fs = connect({ maxAttempts: 1 });
  await stat(fs, 's3://bucket/first');
  server.createBucket('bucket', { region: 'eu-west-1' });
  for (const key of KEYS) server.putObject('bucket', key, 'content');
  await Promise.all(KEYS.map((key) => stat(fs, `s3://bucket/${key}`)));
  expect(server.requests.filter(({ status }) => status === 200)).toHaveLength(1 + KEYS.length);
});

test("the SDK sees an answer each minute, by which it follows the server's clock", async () => {
  await using fs = connect();
  await stat(fs, 's3://bucket/first');
  const now = jest.spyOn(performance, 'now').mockReturnValue(performance.now() + 61_000);
  try {
    for (const key of ['first', 'second']) await stat(fs, `s3://bucket/${key}`);
  } finally {
    now.mockRestore();
  }
  expect(sdkSends).toHaveBeenCalledTimes(2);
});

test('a directory bucket has the SDK build every request', async () => {
  const bucket = 'data--usw2-az1--x-s3';
  server.createBucket(bucket);
  await using fs = connect();
  await write(fs, `s3://${bucket}/first`);
  sdkSends.mockClear();
  await write(fs, `s3://${bucket}/second`);
  expect(sdkSends).toHaveBeenCalledTimes(1);
});

test('in Lambda, each request carries the trace of its own invocation', async () => {
  await using fs = connect();
  for (const trace of ['one', 'two']) {
    setEnvironment({ AWS_LAMBDA_FUNCTION_NAME: 'function', _X_AMZN_TRACE_ID: trace });
    await stat(fs, 's3://bucket/first');
  }
  expect(server.requests.map(({ headers }) => headers['x-amzn-trace-id'])).toEqual(['one', 'two']);
});
