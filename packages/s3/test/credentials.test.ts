import { createHash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { Agent } from 'node:http';
import { join } from 'node:path';
import { S3Client } from '@aws-sdk/client-s3';
import { redirectTmpdir, startProxy, startS3Server, startTokenServer, type S3Server } from '@fs/servers';
import { afterAll, afterEach, beforeEach, expect, test } from '@jest/globals';
import { S3FileSystem, type S3Options } from '../src/index.js';
import { temporaryEnvironment } from './environment.js';

const setEnvironment = temporaryEnvironment();
const scratch = redirectTmpdir();
afterAll(() => scratch[Symbol.dispose]());
const region = 'us-east-1';
const KEYS = 'aws_access_key_id=test\naws_secret_access_key=test-secret\n';
let server: S3Server;
let files = 0;
beforeEach(async () => {
  server = await startS3Server();
  server.createBucket('b');
  server.putObject('b', 'file', 'content');
});
afterEach(() => server.close());

function configure(text: string): string {
  const path = join(scratch.path, String(files++));
  writeFileSync(path, text);
  setEnvironment({ AWS_CONFIG_FILE: path });
  return path;
}

async function read(options: S3Options, location = 's3://b/file'): Promise<number> {
  await using fs = new S3FileSystem({ region, ...options });
  return (await fs.newInputFile(location).readAll()).length;
}

/** Refuses to connect anywhere but to this machine. */
function loopbackOnly(): Agent {
  return new Agent({ lookup: (host, _, done) => done(new Error(`${host} is not on loopback`), '') });
}

test.each([
  'endpoint_url=URL\n',
  'endpoint_url=http://127.0.0.1:1\nservices=mine\n[services mine]\ns3 =\n  endpoint_url = URL\n',
])("a profile's endpoint is used: %j", async (settings) => {
  configure(
    `[default]\nendpoint_url=http://127.0.0.1:1\n[profile work]\n${KEYS}${settings.replace('URL', server.endpoint)}`,
  );
  expect(await read({ profile: 'work', agent: loopbackOnly() })).toBe(7);
});

test("a profile does not get the default profile's endpoint, and an invalid one is refused", async () => {
  configure(
    `[default]\nendpoint_url=${server.endpoint}\n[profile aws]\n${KEYS}[profile bad]\n${KEYS}endpoint_url=host\n`,
  );
  const sign = async (profile: string): Promise<string> => {
    await using fs = new S3FileSystem({ region, profile, agent: loopbackOnly() });
    return await fs.signedUrl('s3://bucket/file', { expiresInSeconds: 1 });
  };
  expect(new URL(await sign('aws')).hostname).toBe('bucket.s3.us-east-1.amazonaws.com');
  await expect(sign('bad')).rejects.toMatchObject({ code: 'EINVAL', message: expect.stringContaining('endpoint_url') });
});

test('an expired token is read again from its file', async () => {
  const path = configure(`[default]\n${KEYS}aws_session_token=old\n`);
  server.setFaultHook(({ headers }) => {
    writeFileSync(path, `[default]\n${KEYS}aws_session_token=new\n`);
    return headers['x-amz-security-token'] === 'old'
      ? { type: 'status', status: 400, code: 'ExpiredToken' }
      : undefined;
  });
  expect([await read({ endpoint: server.endpoint }), server.requests.length]).toEqual([7, 2]);
});

test.each([false, true])("an expired token is asked of its provider again; in the caller's client: %s", async (own) => {
  let issued = 0;
  const credentials = async () => ({ ...server.credentials, sessionToken: String(++issued) });
  const access = { endpoint: server.endpoint, region, credentials, forcePathStyle: true };
  server.inject({ type: 'status', status: 400, code: 'ExpiredToken' });
  expect(await read(own ? { region: undefined, client: new S3Client(access) } : access)).toBe(7);
  expect(server.requests.map(({ headers }) => headers['x-amz-security-token'])).toEqual(['1', '2']);
});

test('single sign-on goes through the proxy, and is tried again when its service fails', async () => {
  await using tokens = await startTokenServer();
  await using proxy = await startProxy();
  const startUrl = 'https://sso.invalid/start';
  configure(`[default]\nsso_start_url=${startUrl}\nsso_region=${region}\nsso_account_id=1\nsso_role_name=r\n`);
  const cache = join(scratch.path, '.aws/sso/cache');
  mkdirSync(cache, { recursive: true });
  const login = JSON.stringify({ accessToken: 'login', expiresAt: new Date(Date.now() + 3_600_000) });
  writeFileSync(join(cache, `${createHash('sha1').update(startUrl).digest('hex')}.json`), login);
  const AWS_ENDPOINT_URL_SSO = tokens.endpoint.replace('127.0.0.1', 'sso.invalid');
  setEnvironment({ HOME: scratch.path, AWS_ENDPOINT_URL_SSO, http_proxy: proxy.host, no_proxy: 'other.invalid' });
  tokens.faults.push(503);
  expect([await read({ endpoint: server.endpoint }), proxy.requests.length]).toEqual([7, 2]);
});

test("a directory bucket's session that gets no answer is asked for again", async () => {
  server.inject({ type: 'hang' });
  server.createBucket('data--usw2-az1--x-s3');
  server.putObject('data--usw2-az1--x-s3', 'file', 'content');
  const options = { endpoint: server.endpoint, credentials: server.credentials, idleTimeoutMs: 500 };
  expect(await read(options, 's3://data--usw2-az1--x-s3/file')).toBe(7);
  expect(server.requests.map(({ query }) => 'session' in query)).toEqual([true, true, false]);
});

test.each([
  [404, 'ENOENT'],
  [403, 'EACCES'],
  [412, 'ESTALE'],
])('with a clock that is five minutes off, %i is still %s', async (status, code) => {
  server.inject({ type: 'status', status, headers: { date: new Date(Date.now() + 300_000).toUTCString() } });
  await expect(read({ endpoint: server.endpoint, credentials: server.credentials })).rejects.toMatchObject({ code });
  expect(server.requests).toHaveLength(1);
});

test('a clock that is an hour off is corrected from an answer without a body', async () => {
  server.inject({ type: 'status', status: 403, headers: { date: new Date(Date.now() + 3_600_000).toUTCString() } });
  await using fs = new S3FileSystem({ endpoint: server.endpoint, region, credentials: server.credentials });
  expect(await fs.newInputFile('s3://b/file').length()).toBe(7);
});

test("a signed URL is for the bucket's own region", async () => {
  server.createBucket('far', { region: 'eu-west-1' });
  await using fs = new S3FileSystem({ endpoint: server.endpoint, credentials: server.credentials });
  expect(await fs.signedUrl('s3://far/file', { expiresInSeconds: 1 })).toContain('%2Feu-west-1%2F');
});
