import { readFile, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import * as auto from '@fs/auto';
import { AzureFileSystem } from '@fs/azure';
import * as core from '@fs/core';
import { GcsFileSystem } from '@fs/gcs';
import { HttpFileSystem } from '@fs/http';
import { LocalFileSystem } from '@fs/local';
import { MemoryFileSystem } from '@fs/memory';
import { prefetch, withPrefetch } from '@fs/prefetch';
import { S3FileSystem } from '@fs/s3';
import { startS3Server } from '@fs/servers';
import { SyncFileSystem } from '@fs/sync';
import { afterEach, beforeEach, describe, expect, jest, test } from '@jest/globals';
import { runNode, scratchDirectory, scratchProject } from './programs.js';

const refusal = (text: string) => ({ code: 'EINVAL', message: expect.stringContaining(text) });
const attempt = async (call: () => unknown) => call();

let warnings: string[];
let directory: Awaited<ReturnType<typeof scratchDirectory>>;
beforeEach(async () => {
  warnings = [];
  jest.spyOn(process, 'emitWarning').mockImplementation((warning) => void warnings.push(String(warning)));
  directory = await scratchDirectory();
});
afterEach(async () => {
  jest.restoreAllMocks();
  await directory[Symbol.asyncDispose]();
});

describe.each(['memory', 'local'])('on %s', (scheme) => {
  const [a, b, tree] = ['tree/a', 'b', 'tree'].map((path) => `${scheme}:///${path}`) as [string, string, string];
  let fs: core.FileSystem;
  const text = async (location: string) => Buffer.from(await fs.newInputFile(location).readAll()).toString();
  beforeEach(async () => {
    fs = scheme === 'memory' ? new MemoryFileSystem() : new LocalFileSystem({ root: directory.path });
    await fs.newOutputFile(a).write('old');
  });
  afterEach(() => fs.close());

  test.each([
    ...['exlusive', 'Exclusive', 'exclusvie', 'isExclusive', 'createNew', 'no_clobber', 'ifNotExists'].map((name) => [
      { [name]: true },
      'exclusive?',
    ]),
    ...[{ overwrite: false }, { overwite: false }, { flag: 'wx' }, { IfNoneMatch: '*' }].map((each) => [
      each,
      'exclusive?',
    ]),
    ...[{ ifVerison: '1' }, { ifMatch: '1' }, { etag: '1' }, { ifGenerationMatch: 0 }].map((each) => [
      each,
      'ifVersion?',
    ]),
    [{ append: true }, 'newByteChannel'],
    [{ encoding: 'base64' }, 'Buffer.from'],
    ['base64', 'Buffer.from'],
    [{ ServerSideEncryption: 'AES256' }, 'encryption'],
    ['wx', 'expected an object'],
  ])('a write with %j is refused, and the file stays', async (options, said) => {
    await expect(fs.newOutputFile(a).write('new', options)).rejects.toMatchObject(refusal(said));
    await expect(fs.newOutputFile(a).createOrOverwrite(options)).rejects.toMatchObject(refusal(said));
    expect(await text(a)).toBe('old');
  });

  test.each([
    { overwrite: true },
    { exlusive: false },
    { flag: 'w' },
    'utf8',
    { contenType: 'a/b' },
    { etag: undefined },
  ])('a write with %j works', async (options) => {
    await fs.newOutputFile(a).write('new', options);
    expect(await text(a)).toBe('new');
  });

  test("a file's entry serves as the attributes of a write", async () => {
    await fs.newOutputFile(b).write('new', await fs.newInputFile(a).stat());
    expect(await text(b)).toBe('new');
  });

  test.each([
    ['use create', () => fs.newOutputFile(a).createOrOverwrite({ exclusive: true })],
    ['ifVersion?', () => fs.deleteFile(a, { version: '7' })],
    ['no dry run', () => fs.deleteFiles([a], { dryRun: true })],
    ['deleteFiles', () => fs.deleteDirectory(tree, { recursive: false })],
    ['overwrite?', () => fs.copyFile(a, b, { force: true })],
    ['dryRun?', () => core.transferFiles(fs, [{ file: a }], b, { move: true, dryrun: true })],
    ['filter?', () => core.syncDirectory(fs, tree, b, { exclude: ['a'] })],
    ['transferFiles', () => core.copyDirectory(fs, tree, b, { move: true })],
    ['TextDecoder', () => fs.newInputFile(a).readAll('utf8')],
    ['TextDecoder', () => fs.newInputFile(a).readAll({ encoding: 'utf8' })],
    ['path.resolve()', () => fs.deleteFile('tree/a')],
  ])('a call is refused with "%s", and changes nothing (%#)', async (said, call) => {
    await expect(call()).rejects.toMatchObject(refusal(said));
    expect([await text(a), await fs.newInputFile(b).exists()]).toEqual(['old', false]);
  });

  test('a promise in place of a channel says to await it', async () => {
    const opening = fs.newInputFile(a).open();
    for (const take of [
      prefetch,
      withPrefetch,
      core.toReadable,
      core.toWebStream,
      core.toAsyncBuffer,
      core.toWritable,
    ]) {
      await expect(attempt(() => take(opening))).rejects.toMatchObject(refusal('got a promise; await it'));
    }
    await expect(fs.deleteFile(Promise.resolve(a))).rejects.toMatchObject(refusal('got a promise; await it'));
    await opening;
  });

  test('a stream from 0 to size - 1 of an empty file is empty, and any other end before the start is refused', async () => {
    await fs.newOutputFile(b).write('');
    expect(await buffer(core.toReadable(await fs.newInputFile(b).open(), { start: 0, end: -1 }))).toHaveLength(0);
    expect(await buffer(core.toWebStream(await fs.newInputFile(b).open(), { end: -1 }))).toHaveLength(0);
    const channel = await fs.newInputFile(a).open();
    for (const range of [{ end: -2 }, { start: 1, end: -1 }])
      expect(() => core.toReadable(channel, range)).toThrow('end');
  });

  test('a read after a stream has closed the channel names autoClose', async () => {
    const [streamed, closed] = [prefetch(await fs.newInputFile(a).open()), await fs.newInputFile(a).open()];
    await Promise.all([buffer(core.toReadable(streamed)), closed.close()]);
    await expect(streamed.readFully(0, 1)).rejects.toThrow('autoClose: false');
    await expect(closed.readFully(0, 1)).rejects.toThrow(/is closed$/);
  });
});

test.each([
  [LocalFileSystem, { rootDir: '/srv' }, 'root?'],
  [LocalFileSystem, { baseDir: '/srv' }, 'root?'],
  [LocalFileSystem, { root: '/srv', readOnly: true }, 'read-only'],
  [S3FileSystem, { endpont: 'http://127.0.0.1:9' }, 'endpoint?'],
  [S3FileSystem, { endpointUrl: 'http://127.0.0.1:9' }, 'endpoint?'],
  [S3FileSystem, { accessKeyId: 'a' }, 'credentials?'],
  [S3FileSystem, { encryption: { type: 'aws:kms', keyId: 'a' } }, 'kmsKeyId?'],
  [GcsFileSystem, { apiEndpoint: 'http://127.0.0.1:9' }, 'endpoint?'],
  [GcsFileSystem, { keyFilename: 'key.json' }, 'credentials?'],
  [AzureFileSystem, { accountName: 'a', anonymous: true }, 'account?'],
  [HttpFileSystem, { httpsAgent: {} }, 'agent?'],
  [SyncFileSystem, { provider: '@fs/local', root: '/srv' }, 'under options'],
])('%p refuses %j', async (Class, options, said) => {
  await expect(attempt(() => new Class(options))).rejects.toMatchObject(refusal(said));
});

test("@fs/auto refuses a misspelt guard, and a provider's option out of its place", async () => {
  await expect(attempt(() => auto.createFileSystem({ scheme: ['s3'] }))).rejects.toMatchObject(refusal('schemes?'));
  await expect(attempt(() => auto.createFileSystem({ endpoint: 'a' }))).rejects.toMatchObject(refusal('{ s3:'));
  const path = join(directory.path, 'a');
  await expect(auto.writeFile(path, 'new', { flg: 'wx' })).rejects.toMatchObject(refusal('flag?'));
  await expect(auto.writeFile(path, 'new', { overwrite: false })).rejects.toMatchObject(refusal('exclusive?'));
  expect(await readdir(directory.path)).toEqual([]);
});

test('any other unknown option gets one warning, with its name as text and the nearest', async () => {
  const fs = withPrefetch(new MemoryFileSystem(), { maxBuferBytes: 1 });
  await fs.newOutputFile('memory:///a').write('a', { 'metadata\n': {} });
  for (let time = 0; time < 2; time++) await (await fs.newInputFile('memory:///a').open()).close();
  await new S3FileSystem({ regoin: 'a', userAgent: 'b', endpoint: 'http://127.0.0.1:9' }).close();
  expect(warnings).toEqual([
    'prefetch has no option "maxBuferBytes", so it is ignored. The nearest is maxBufferBytes.',
    'write has no option "metadata\\n", so it is ignored. The nearest is metadata.',
    'S3FileSystem has no option "regoin", so it is ignored. The nearest is region.',
    'S3FileSystem has no option "userAgent", so it is ignored. The nearest is agent.',
  ]);
});

test("a blocking program sees its worker's warning once", async () => {
  await using server = await startS3Server();
  await using project = await scratchProject({
    'main.mjs': `
      import { SyncFileSystem } from '@fs/sync';
      const fs = new SyncFileSystem({ provider: '@fs/local', prefetch: { hegde: false } });
      fs.open(new URL(import.meta.url)).close();
      fs.close();`,
  });
  const { status, stderr } = await runNode(server, ['main.mjs'], { cwd: project.path });
  expect([status, stderr.match(/FS_UNKNOWN_OPTION.*"hegde".*hedge/g)?.length]).toEqual([0, 1]);
});

describe('a URL', () => {
  test('names the file that Node would open', async () => {
    const path = join(directory.path, 'my dir/100% é#?.txt');
    await using fs = new core.SwitchingFileSystem([new LocalFileSystem()]);
    await fs.newOutputFile(pathToFileURL(path)).write('text');
    await core.copyDirectory(fs, pathToFileURL(join(path, '..')), pathToFileURL(join(directory.path, 'a copy')));
    expect(await readFile(join(directory.path, 'a copy/100% é#?.txt'), 'utf8')).toBe('text');
  });

  test.each([
    ['file:///a%20b?query#fragment', 'file:///a b'],
    ['s3://bucket/a b/é%2525', 's3://bucket/a b/é%25'],
    ['s3x://key:a%2Fb@host/bucket/a b', 's3x://key:a%2Fb@host/bucket/a b'],
    ['memory:/a b', 'memory:/a b'],
    ['https://host/a b?c=%2F', 'https://host/a%20b?c=%2F'],
  ])('%s is the location %s', (url, location) => {
    expect(String(core.Location.of(new URL(url)))).toBe(location);
    expect(core.Location.of(location).equals(new URL(url))).toBe(true);
  });

  test.each(['file:///a%2Fb', 'file://elsewhere/a', 'file:///a%ff'])('%s is refused', async (url) => {
    await expect(attempt(() => core.Location.of(new URL(url)))).rejects.toMatchObject(refusal('names no local path'));
  });
});
