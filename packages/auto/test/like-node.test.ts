import * as node from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { pathToFileURL } from 'node:url';
import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { createReadStream, createWriteStream, open, readFile, writeFile } from '../src/index.js';
import { locationFor } from '../src/path-like.js';

let directory: string, ours: string, theirs: string;
beforeEach(() => {
  directory = node.mkdtempSync(join(tmpdir(), 'fs auto %41 '));
  [ours, theirs] = [join(directory, 'ours'), join(directory, 'theirs')];
  for (const path of [ours, theirs]) node.writeFileSync(path, 'héllo, world');
});
afterEach(() => node.rmSync(directory, { recursive: true }));

const hex = (path: string): string => node.readFileSync(path, 'hex');
const codeOf = (call: Promise<unknown>): Promise<unknown> =>
  call.then(
    () => 'ok',
    (error) => error.code,
  );

test('a path may be absolute, relative or a URL', async () => {
  for (const path of [ours, relative(process.cwd(), ours), pathToFileURL(ours)]) {
    expect(await readFile(path, 'utf8')).toBe('héllo, world');
  }
  expect(String(locationFor(new URL('s3://bucket/my dir/é')))).toBe('s3://bucket/my dir/é');
  expect(String(locationFor(new URL('https://host.invalid/my dir')))).toBe('https://host.invalid/my%20dir');
  expect(String(locationFor('s3://bucket/a%20b'))).toBe('s3://bucket/a%20b');
});

test.each([undefined, null, 'latin1', { encoding: 'base64' }] as const)(
  'readFile with %j is as in Node',
  async (options) => {
    expect(await readFile(ours, options)).toEqual(await node.promises.readFile(theirs, options));
  },
);

test.each([
  ['é', undefined],
  ['c3a9', 'hex'],
  [new Uint16Array([1, 2, 3]).subarray(1), undefined],
  [['a', Buffer.from('b'), 'é'], { encoding: 'latin1' }],
  ['new', { flag: 'wx' }],
] as const)('writeFile of %j with %j is as in Node', async (data, options) => {
  expect(await codeOf(writeFile(ours, data, options))).toBe(
    await codeOf(node.promises.writeFile(theirs, data, options)),
  );
  expect(hex(ours)).toBe(hex(theirs));
});

test.each([{ flag: 'a' }, { flags: 'r+' }, { mode: 0o600 }, { start: 3 }, 'utf9'])(
  '%j is refused, and the file stays',
  async (options) => {
    expect(await codeOf(writeFile(ours, 'new', options as never))).toBe('EINVAL');
    expect(() => createWriteStream(ours, options as never)).toThrow('Invalid');
    expect(hex(ours)).toBe(hex(theirs));
  },
);

test.each(['r+', 'w', 'w+', 'wx', 'a', 'a+', 'ax+'])('open with %s is as in Node', async (flags) => {
  const use = async (
    opening: Promise<{ write(bytes: Buffer): Promise<unknown>; close(): Promise<void> }>,
  ): Promise<void> => {
    const file = await opening;
    await file.write(Buffer.from('new'));
    await file.close();
  };
  for (const suffix of ['', '-missing']) {
    const code = await codeOf(use(node.promises.open(theirs + suffix, flags)));
    expect(await codeOf(use(open(ours + suffix, flags)))).toBe(code);
    if (code === 'ok') expect(hex(ours + suffix)).toBe(hex(theirs + suffix));
  }
});

test.each([undefined, 'hex', { start: 1, end: 4 }, { highWaterMark: 2, encoding: 'utf8' }] as const)(
  'createReadStream with %j is as in Node',
  async (options) => {
    expect(await createReadStream(ours, options).toArray()).toEqual(
      await node.createReadStream(theirs, options).toArray(),
    );
  },
);

test('a failure to open is the error of the stream', async () => {
  expect(await codeOf(buffer(createReadStream(`${ours}-missing`)))).toBe('ENOENT');
  expect(await codeOf(buffer(createReadStream(ours, { start: -1 })))).toBe('EINVAL');
  expect(await codeOf(pipeline(Readable.from(['a']), createWriteStream(ours, { flags: 'wx' })))).toBe('EEXIST');
});

test('a written stream appears when it finishes, and a broken one leaves the old file and no other', async () => {
  const broken = async function* (): AsyncGenerator<string> {
    yield 'half';
    throw new Error('Stop');
  };
  const stream = createWriteStream(ours);
  const closed = new Promise((resolve) => stream.on('close', resolve));
  await expect(pipeline(broken(), stream)).rejects.toThrow('Stop');
  await closed;
  expect([hex(ours), node.readdirSync(directory)]).toEqual([hex(theirs), ['ours', 'theirs']]);
  await pipeline(Readable.from(['a', 'b']), createWriteStream(ours));
  expect(await readFile(ours, 'utf8')).toBe('ab');
});
