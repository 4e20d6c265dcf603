import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { startS3Server, type S3Server } from '@fs/servers';
import { afterEach, beforeEach, describe, expect, test } from '@jest/globals';
import { createFileSystem } from '../src/pack-provider/provider.js';
import { runNode, scratchDirectory, type Outcome } from './programs.js';

let server: S3Server;

beforeEach(async () => {
  server = await startS3Server();
  server.createBucket('bucket');
});
afterEach(() => server.close());

function run(example: string, ...args: string[]): Promise<Outcome> {
  return runNode(server, [fileURLToPath(new URL(`../dist/${example}.js`, import.meta.url)), ...args]);
}

function store(bytes: Uint8Array | string): string {
  server.putObject('bucket', 'file', bytes);
  return 's3://bucket/file';
}

const printed = (stdout: string): Outcome => ({ status: 0, stdout, stderr: '' });
const failedWith = (text: string): object => ({ status: 1, stderr: expect.stringContaining(text) });

describe('gzip-lines', () => {
  const lines = Array.from({ length: 100_001 }, (_, line) => `${line % 10 ? 'info' : 'error'} ✓✓✓ ${line}`);

  test('prints the lines that match, the unterminated last one too', async () => {
    const errors = lines.filter((_, line) => line % 10 === 0);
    expect(await run('gzip-lines', store(gzipSync(lines.join('\n'))), 'error')).toEqual(
      printed(`${errors.join('\n')}\n`),
    );
  });

  test('fails on a log that is cut short', async () => {
    const cut = gzipSync(lines.join('\n')).subarray(0, 5000);
    expect(await run('gzip-lines', store(cut))).toMatchObject(failedWith('unexpected end of file'));
  });
});

describe('split-among-workers', () => {
  test('counts each byte once, whichever range it falls in', async () => {
    expect(await run('split-among-workers', store('\n'.repeat(1_000_001)), '3')).toEqual(printed('1000001\n'));
  });

  test('copes with more workers than bytes', async () => {
    expect(await run('split-among-workers', store('a\n'), '5')).toEqual(printed('1\n'));
  });
});

test('pack-provider copies a directory into a file that another process can read', async () => {
  await using directory = await scratchDirectory();
  const path = join(directory.path, 'logs.pack');
  server.putObject('bucket', 'logs/a', 'first');
  server.putObject('bucket', 'logs/b/c', 'second');
  expect(await run('pack-provider/main', 's3://bucket/logs', path)).toEqual(printed('pack:///a 5\npack:///b/c 6\n'));
  await using pack = createFileSystem({ path });
  expect(Buffer.from(await pack.newInputFile('pack:///b/c').readAll()).toString()).toBe('second');
});
