import { execFile, spawnSync } from 'node:child_process';
import { mkdtemp, rm } from 'node:fs/promises';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { makeCertificate, spawnServer, startProxy, type Certificate, type SpawnedServer } from '@fs/servers';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { build } from 'esbuild';

const MIB = 2 ** 20;
const LARGE = 256 * MIB;
const PROGRAM = fileURLToPath(new URL('program.mjs', import.meta.url));

interface Seen {
  workers: number;
  events: { state: string; bytes?: number; reason?: string }[];
  retries: string[];
  peak: number;
}

let [server, certificate] = [] as unknown as [SpawnedServer, Certificate];
beforeAll(async () => {
  certificate = await makeCertificate();
  const { key, cert, path } = certificate;
  server = await spawnServer('s3', { identity: { key, cert, path } });
  await server.createBucket('bucket', { public: true });
  for (const size of [4 * MIB, LARGE]) await server.putSynthetic('bucket', `${size}`, size);
});
afterAll(() => Promise.all([server.close(), certificate[Symbol.asyncDispose]()]));

/** Runs the program, and checks that it read every byte right and ended with its file system open. */
async function run(job: Record<string, unknown>, command = [process.execPath, PROGRAM], variables = {}): Promise<Seen> {
  const { size = LARGE, times = 1, endpoint = server.endpoint } = job as Record<string, number>;
  const inherited = Object.entries(process.env).filter(([name]) => !/_proxy$|^FS_FORCE/i.test(name));
  const env = { ...Object.fromEntries(inherited), NODE_EXTRA_CA_CERTS: certificate.path, ...variables };
  const text = JSON.stringify({ url: `${endpoint}/bucket/${size}`, ...job });
  const { stdout } = await promisify(execFile)(command[0]!, [...command.slice(1), text], { env, timeout: 50_000 });
  expect(JSON.parse(stdout)).toMatchObject({ bytes: size! * times, wrong: 0 });
  return JSON.parse(stdout) as Seen;
}

const states = ({ events }: Seen) => events.map(({ state }) => state);
const unavailable = (reason: RegExp) => [{ state: 'unavailable', reason: expect.stringMatching(reason) }];
const options = { threads: 1 };

describe('by default', () => {
  (availableParallelism() > 1 ? test : test.skip)(
    'a large file is carried by a thread, which ends when idle',
    async () => {
      const seen = await run({ size: LARGE, times: 2, untilIdle: true });
      expect(states(seen)).toEqual(expect.arrayContaining(['started', 'ended']));
      expect(Math.max(...seen.events.map(({ bytes = 0 }) => bytes))).toBeGreaterThan(16 * MIB);
    },
  );

  test('small files start no thread, however many there are', async () => {
    expect(await run({ size: 4 * MIB, times: 50 })).toMatchObject({ workers: 0, events: [] });
  });

  (spawnSync('taskset', ['-p', `${process.pid}`]).error ? test.skip : test)(
    'a single core starts no thread',
    async () => {
      const core = /: (\d+)/.exec(spawnSync('taskset', ['-cp', `${process.pid}`]).stdout.toString())![1]!;
      expect(await run({}, ['taskset', '-c', core, process.execPath, PROGRAM])).toMatchObject({
        workers: 0,
        events: [],
      });
    },
  );
});

test('threads: 0 starts none', async () => {
  expect(await run({ options: { threads: 0 } })).toMatchObject({ workers: 0, events: [] });
});

test('each of several threads carries a part, within the budget', async () => {
  const seen = await run({ options: { threads: 3 }, times: 2, untilIdle: true, budgetBytes: 32 * MIB });
  const carried = seen.events.filter(({ state }) => state === 'ended').map(({ bytes }) => bytes! > 16 * MIB);
  expect(carried).toEqual([true, true, true]);
  expect(seen.peak).toBeLessThanOrEqual(32 * MIB);
});

test('a thread that dies is a dropped connection, and after three the work stays here', async () => {
  const seen = await run({ options, kills: 99, times: 4 });
  expect(states(seen).join()).toBe('started,died,started,died,started,died,unavailable');
  expect(seen.retries).toContainEqual(expect.stringContaining('the thread that carried it ended'));
});

test('a thread goes through the proxy', async () => {
  await using proxy = await startProxy();
  const endpoint = server.endpoint.replace('127.0.0.1', 'store.invalid');
  const seen = await run({ options, endpoint, untilIdle: true }, undefined, { HTTPS_PROXY: proxy.host });
  expect(states(seen)).toEqual(['started', 'ended']);
  expect(seen.events[1]!.bytes).toBeGreaterThan(16 * MIB);
});

describe("the work stays on the caller's thread, with one diagnostic", () => {
  test('with an agent', async () => {
    expect(await run({ options, ownAgent: true })).toMatchObject({ workers: 0, events: unavailable(/agent/) });
  });

  test('under the permission model', async () => {
    const flag = process.allowedNodeEnvironmentFlags.has('--permission') ? '--permission' : '--experimental-permission';
    const seen = await run({ options }, [process.execPath, flag, '--allow-fs-read=*', PROGRAM]);
    expect(seen).toMatchObject({ workers: 0, events: unavailable(/no thread can start/) });
  });

  test('where only that thread trusts the server', async () => {
    const seen = await run({ options, trusted: certificate.path }, undefined, { NODE_EXTRA_CA_CERTS: '' });
    expect(seen.events.slice(1, 2)).toMatchObject(unavailable(/only the caller's thread reaches.*certificate/));
  });

  test.each(['cjs', 'esm'] as const)('in a bundle of %s', async (format) => {
    const directory = await mkdtemp(join(tmpdir(), 'fs-bundle-'));
    const outfile = join(directory, format === 'cjs' ? 'main.cjs' : 'main.mjs');
    await build({ entryPoints: [PROGRAM], bundle: true, platform: 'node', format, outfile, logLevel: 'error' });
    const seen = await run({ options }, [process.execPath, outfile]).finally(() => rm(directory, { recursive: true }));
    expect(seen).toMatchObject({ workers: 0, events: unavailable(/carrier-main\.js is missing/) });
  });
});
