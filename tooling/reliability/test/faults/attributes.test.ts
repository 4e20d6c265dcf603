import { SwitchingFileSystem, type FileEntry } from '@fs/core';
import { MemoryFileSystem } from '@fs/memory';
import { patternAt } from '@fs/servers';
import { describe, expect, test } from '@jest/globals';
import { PROVIDERS, Rig, failed } from './providers.js';

const portable = {
  contentType: 'text/csv',
  cacheControl: 'max-age=60',
  contentDisposition: 'attachment; filename="a b.csv"',
  contentLanguage: 'de',
  metadata: { owner: 'me' },
};

describe.each(PROVIDERS)('$name', (provider) => {
  const rig = new Rig(provider);
  const all = { ...portable, storageClass: provider.kind === 's3' ? 'STANDARD_IA' : 'NEARLINE' };
  const stat = (key: string): Promise<FileEntry> => rig.fs.newInputFile(rig.at(key)).stat();
  const write = (size = 5): Promise<void> => rig.fs.newOutputFile(rig.at('file')).write(patternAt(0, size), all);

  test.each([5, provider.partSize + 1])('stat gives back the attributes of a write of %i bytes', async (size) => {
    await write(size);
    expect(await stat('file')).toMatchObject(all);
  });

  test('an append, a copy and a rename keep them all', async () => {
    await write();
    const channel = await rig.fs.newByteChannel(rig.at('file'), { append: true });
    await channel.write(Buffer.from('more'));
    await channel.close();
    await rig.fs.copyFile(rig.at('file'), rig.at('copy'));
    await rig.fs.renameFile(rig.at('copy'), rig.at('moved'));
    expect(await stat('moved')).toMatchObject({ ...all, length: 9 });
  });

  test.each(['copy', 'file'])('a copy to %s replaces those that it names', async (key) => {
    await write();
    const attributes = { contentType: 'text/plain', metadata: {}, cacheControl: undefined };
    await rig.fs.copyFile(rig.at('file'), rig.at(key), { attributes, overwrite: true });
    const entry = await stat(key);
    expect(entry).toMatchObject({ ...all, contentType: 'text/plain', metadata: {} });
    expect(entry.metadata).toEqual({});
  });

  test('a copy to another store keeps all but the storage class', async () => {
    await write();
    const both = new SwitchingFileSystem([rig.fs, new MemoryFileSystem()]);
    await both.copyFile(rig.at('file'), 'memory:///copy', { attributes: { contentLanguage: 'fr' } });
    const entry = await both.newInputFile('memory:///copy').stat();
    expect([entry, entry.storageClass]).toMatchObject([{ ...portable, contentLanguage: 'fr' }, undefined]);
  });

  test.each([{ cacheControl: 'a\r\nb: c' }, { storageClass: '' }, { metadata: { 'fs-write-id': 'x' } }])(
    '%j is refused before any request',
    async (attributes) => {
      const refusal = failed('EINVAL', Object.keys(attributes)[0]);
      await expect(rig.fs.newOutputFile(rig.at('a')).write('', attributes)).rejects.toMatchObject(refusal);
      await expect(rig.fs.copyFile(rig.at('a'), rig.at('b'), { attributes })).rejects.toMatchObject(refusal);
      expect(rig.server.requests).toEqual([]);
    },
  );

  if (provider.kind !== 'gcs') return;
  test('a file name outside ASCII is percent-encoded on its way to another store', async () => {
    rig.server.putObject('bucket', 'file', 'x', { contentDisposition: 'inline; filename="é"' });
    const both = new SwitchingFileSystem([rig.fs, new MemoryFileSystem()]);
    await both.copyFile(rig.at('file'), 'memory:///copy');
    expect((await both.newInputFile('memory:///copy').stat()).contentDisposition).toBe('inline; filename="%C3%A9"');
  });
});

test('a store without signed URLs says so, once the request is valid', async () => {
  await using fs = new MemoryFileSystem();
  const sign = (options: object): Promise<string> => fs.signedUrl('memory:///a', { expiresInSeconds: 1, ...options });
  await expect(sign({})).rejects.toMatchObject(failed('ENOTSUP'));
  await expect(sign({ expiresInSeconds: 0.5 })).rejects.toMatchObject(failed('EINVAL', 'expiresInSeconds'));
  await expect(sign({ method: 'DELETE' })).rejects.toMatchObject(failed('EINVAL', 'method'));
});
