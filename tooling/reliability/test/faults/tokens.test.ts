import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  patternAt,
  redirectTmpdir,
  startProxy,
  startTokenServer,
  type LoggedRequest,
  type TokenServer,
} from '@fs/servers';
import { afterAll, afterEach, beforeEach, describe, expect, test } from '@jest/globals';
import { GCS, OWN_S3, Rig, failed, until, type Settings } from './providers.js';

const scratch = redirectTmpdir();
afterAll(() => scratch[Symbol.dispose]());
let files = 0;

function fileOf(text: string): string {
  const path = join(scratch.path, String(files++));
  writeFileSync(path, text);
  return path;
}

/** The options, and the environment, with which each provider gets its tokens from `url`. */
const TOKENS_FROM: Record<string, (url: string) => Settings> = {
  s3(url) {
    const role = 'role_arn=arn:aws:iam::123456789012:role/r\nsource_profile=keys\nregion=us-east-1';
    const keys = 'aws_access_key_id=a\naws_secret_access_key=b';
    process.env.AWS_CONFIG_FILE = fileOf(`[profile role]\n${role}\n[profile keys]\n${keys}\n`);
    process.env.AWS_ENDPOINT_URL_STS = url;
    return { credentials: undefined, profile: 'role' };
  },
  gcs: (url) => ({
    anonymous: false,
    credentials: {
      type: 'external_account',
      audience: '//iam.googleapis.com/projects/1/locations/global/workloadIdentityPools/p/providers/p',
      subject_token_type: 'urn:ietf:params:oauth:token-type:jwt',
      token_url: `${url}/token`,
      credential_source: { file: fileOf('subject') },
    },
  }),
};

const tokenOf = ({ headers }: LoggedRequest): string | undefined =>
  /token-\d+/.exec(String(headers['x-amz-security-token'] ?? headers.authorization))?.[0];

describe.each([OWN_S3, GCS])('$name', (provider) => {
  const rig = new Rig(provider);
  const environment = { ...process.env };
  const expired = {
    type: 'status',
    ...(provider.kind === 's3' ? { status: 400, code: 'ExpiredToken' } : { status: 401 }),
  } as const;
  let tokens: TokenServer;
  beforeEach(async () => {
    tokens = await startTokenServer();
    rig.put('file', 'content');
  });
  afterEach(async () => {
    process.env = { ...environment };
    await tokens[Symbol.asyncDispose]();
  });
  const connect = (settings?: Settings, url = tokens.endpoint): Promise<void> =>
    rig.reconnect({ ...TOKENS_FROM[provider.kind]!(url), ...settings });
  const length = (): Promise<number> => rig.fs.newInputFile(rig.at('file')).length();

  test.each(['hang', 503] as const)('a request for a token that meets %s is sent again', async (fault) => {
    tokens.faults.push(fault);
    await connect({ idleTimeoutMs: 1_000, maxAttempts: 5 });
    expect([await length(), tokens.requests.length]).toEqual([7, 2]);
  });

  test('close ends a request for a token', async () => {
    tokens.faults.push('hang');
    await connect();
    const outcome = length().catch((error: unknown) => error);
    await until(() => tokens.requests.length === 1, 'the token is asked for');
    await rig.fs.close();
    expect(await outcome).toMatchObject(failed('EBADF'));
    await until(async () => (await tokens.openSockets()) === 0, 'its socket is closed');
  });

  test('a token service that cannot be reached is a network error, and is tried again', async () => {
    await tokens[Symbol.asyncDispose]();
    await connect();
    await expect(length()).rejects.toMatchObject(failed('EIO', /token.*ECONNREFUSED.*3 attempts/));
  });

  test('a token service that refuses is EACCES at once', async () => {
    tokens.faults.push(403);
    await connect();
    await expect(length()).rejects.toMatchObject(failed('EACCES'));
    expect(tokens.requests).toHaveLength(1);
  });

  test('a request for a token goes through the proxy', async () => {
    await using proxy = await startProxy();
    Object.assign(process.env, { http_proxy: proxy.host, no_proxy: 'other.invalid' });
    await connect({}, tokens.endpoint.replace('127.0.0.1', 'tokens.invalid'));
    expect([await length(), proxy.requests]).toEqual([7, [expect.stringContaining('POST http://tokens.invalid')]]);
  });

  test.each(['stat', 'read', 'uploadPart'])('a token that expires at a %s is renewed once', async (operation) => {
    await connect();
    const size = 4 * provider.partSize;
    let seen = 0;
    rig.server.setFaultHook((request) => {
      if (request.operation === operation) seen++;
      return seen > 1 && tokenOf(request) === 'token-1' ? expired : undefined;
    });
    await rig.fs.newOutputFile(rig.at('large')).write(patternAt(0, size));
    for (const position of [0, 1]) {
      await using channel = await rig.fs.newInputFile(rig.at('large')).open();
      expect([...(await channel.readFully(position, 4))]).toEqual([...patternAt(position, 4)]);
    }
    expect([tokens.requests.length, tokenOf(rig.server.requests.at(-1)!)]).toEqual([2, 'token-2']);
  });

  test('a fresh token that is refused too is EACCES', async () => {
    await connect();
    rig.server.inject(expired, { every: 1 });
    await expect(rig.fs.newOutputFile(rig.at('file')).write('new')).rejects.toMatchObject(failed('EACCES'));
    expect(rig.server.requests.map(tokenOf)).toEqual(['token-1', 'token-2']);
  });
});
