import assert from 'node:assert/strict';
import { gzipSync } from 'node:zlib';
import type { FileEntry, WriteOptions } from '@fs/core';
import { hasCode, sameBytes } from '../assertions.js';
import { noise, utf8 } from '../bytes.js';
import type { Suite } from '../suite.js';

const LABELS = { contentType: 'text/x-sample', metadata: { owner: 'a b', 'run-id': '42' } };

const ATTRIBUTES = {
  cacheControl: 'public, max-age=60',
  contentDisposition: 'attachment; filename="a b.txt"',
  contentLanguage: 'de-CH',
};

const AWKWARD_LABELS: WriteOptions[] = [
  { contentType: 'text/plain\r\nx-injected: 1' },
  { contentType: 'text/é' },
  { metadata: { note: 'one\r\nx-amz-meta-injected: 1' } },
  { metadata: { note: 'é😀' } },
  { metadata: { note: ' padded ' } },
  { metadata: { 'a\r\nb': 'value' } },
  { metadata: { é: 'value' } },
  { metadata: { MixedCase: 'value' } },
];

/** S3 keeps names in lower case, so their case is no part of the contract. */
function withLowerCaseNames(metadata: Record<string, string> = {}): Record<string, string> {
  return Object.fromEntries(Object.entries(metadata).map(([name, value]) => [name.toLowerCase(), value]));
}

function hasLabels(entry: FileEntry, { contentType, metadata }: WriteOptions): void {
  if (contentType !== undefined) assert.equal(entry.contentType, contentType);
  assert.deepEqual(withLowerCaseNames(entry.metadata), withLowerCaseNames(metadata));
}

function hasAttributes(entry: FileEntry, expected: WriteOptions): void {
  hasLabels(entry, expected);
  for (const name of Object.keys(ATTRIBUTES) as (keyof typeof ATTRIBUTES)[]) assert.equal(entry[name], expected[name]);
}

function attributes({ test, partSize }: Pick<Suite, 'test' | 'partSize'>): void {
  const all = { ...LABELS, ...ATTRIBUTES };
  for (const [name, size] of Object.entries({ small: 3, large: partSize + 1 })) {
    test(`the attributes of a ${name} file outlast a rename and a channel`, async ({ fs, at, put, stat }) => {
      await put('file', noise(size), all);
      hasAttributes(await stat('file'), all);
      await fs.renameFile(at('file'), at('moved'));
      const channel = await fs.newByteChannel(at('moved'), { write: true });
      await channel.write(utf8('x'));
      await channel.close();
      hasAttributes(await stat('moved'), all);
    });
  }

  test('a copy replaces the attributes given and keeps the rest, also in place', async ({
    fs,
    at,
    put,
    stat,
    holds,
  }) => {
    const attributes = { cacheControl: 'no-store', metadata: { other: 'one' } };
    await fs.copyFile(await put('file', 'content', all), at('copy'), { attributes });
    hasAttributes(await stat('copy'), { ...all, ...attributes });
    hasAttributes(await stat('file'), all);
    await fs.copyFile(at('file'), at('file'), { overwrite: true, attributes: { contentType: 'text/x-other' } });
    hasAttributes(await stat('file'), { ...all, contentType: 'text/x-other' });
    await holds({ file: 'content', copy: 'content' });
  });
}

/** The content type, content encoding and metadata of a file. */
export function metadata({ test, keepsMetadata, keepsAttributes, partSize }: Suite): void {
  test('a gzip-encoded file is read as it is stored, at any offset', async ({ fs, put, read, stat }) => {
    const stored = gzipSync(utf8(noise(5000).join()));
    const location = await put('file', stored, { contentType: 'text/plain', contentEncoding: 'gzip' });
    const entry = await stat('file');
    assert.equal(entry.length, stored.length);
    if (keepsMetadata) assert.equal(entry.contentEncoding, 'gzip');
    sameBytes(await read('file'), stored);
    await using channel = await fs.newByteChannel(location);
    assert.equal(await channel.size(), stored.length);
    sameBytes(await channel.readFully(1000, 500), stored.subarray(1000, 1500));
  });

  if (!keepsMetadata) {
    test('is accepted, though the store does not keep it', async ({ put, holds }) => {
      await put('file', 'content', LABELS);
      await holds({ file: 'content' });
    });
    return;
  }

  for (const [name, size] of Object.entries({ small: 3, large: partSize + 1 })) {
    test(`of a ${name} file survives a copy and a rename`, async ({ fs, at, put, stat }) => {
      await put('file', noise(size), { ...LABELS, exclusive: true });
      hasLabels(await stat('file'), LABELS);
      await fs.copyFile(at('file'), at('copy'));
      hasLabels(await stat('copy'), LABELS);
      await fs.renameFile(at('copy'), at('moved'));
      hasLabels(await stat('moved'), LABELS);
    });
  }

  if (keepsAttributes) attributes({ test, partSize });

  test('is replaced with the file', async ({ put, stat }) => {
    await put('file', 'old', LABELS);
    await put('file', 'new', { contentType: 'text/x-other' });
    hasLabels(await stat('file'), { contentType: 'text/x-other' });
  });

  for (const labels of AWKWARD_LABELS) {
    test(`${JSON.stringify(labels)} comes back the same, or is EINVAL`, async ({ put, stat, holds }) => {
      try {
        await put('file', 'content', labels);
      } catch (error) {
        hasCode(error, 'EINVAL');
        return holds({});
      }
      hasLabels(await stat('file'), labels);
    });
  }
}
