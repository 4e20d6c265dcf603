import { randomBytes } from 'node:crypto';
import { describe, expect, test } from '@jest/globals';
import { paths, useAccount } from './account.js';
import { refusal, withText } from './proxy.js';
import { PART, failure, makeRig, type Rig } from './rig.js';

const azurite = await useAccount();
const KEYS = ['a b', 'a+b', '100%', '%41', 'q?x=1', 'n#1', "a&<b>'", 'a//b', 'e\u0301', '😀'];
const HEADERS = { contentType: 'text/x-a', cacheControl: 'no-cache', contentLanguage: 'de' };

describe("Microsoft's client", () => {
  test.each([5, 2 * PART + 1])('reads %d bytes that we wrote, with their attributes', async (size) => {
    await using rig = await makeRig(azurite);
    const data = randomBytes(size);
    await rig.fs
      .newOutputFile(rig.at('file'))
      .write(data, { ...HEADERS, storageClass: 'Cool', metadata: { a_1: 'b' } });
    expect(data.equals(await rig.stored('file'))).toBe(true);
    const properties = await rig.container.getBlobClient('file').getProperties();
    expect(properties).toMatchObject({ ...HEADERS, accessTier: 'Cool', metadata: { a_1: 'b' } });
    expect((await rig.fs.newInputFile(rig.at('file')).stat()).storageClass).toBe('Cool');
  });

  test('writes blocks that we read', async () => {
    await using rig = await makeRig(azurite);
    const data = randomBytes(5000);
    const options = { maxSingleShotSize: 1, blockSize: 1000, metadata: { Name: 'x', Blob: 'y' } };
    const blobHTTPHeaders = { blobContentType: 'text/x-a', blobCacheControl: 'no-cache', blobContentLanguage: 'de' };
    await rig.container.getBlockBlobClient('file').uploadData(data, { ...options, blobHTTPHeaders });
    const file = rig.fs.newInputFile(rig.at('file'));
    expect(data.equals(await file.readAll())).toBe(true);
    expect(await file.stat()).toMatchObject({ ...HEADERS, length: 5000 });
    expect(await paths(rig.fs.listFiles(rig.at('')))).toEqual(['file']);
  });

  test.each(KEYS)('means the same blob by %s', async (key) => {
    await using rig = await makeRig(azurite);
    expect(String(Buffer.from(await rig.fs.newInputFile(await rig.seed(key, 'theirs')).readAll()))).toBe('theirs');
    await rig.fs.newOutputFile(rig.at(key)).write('ours');
    expect(String(await rig.stored(key))).toBe('ours');
  });
});

describe('metadata', () => {
  test.each(['run-id', '1st', 'é', 'a_x002d_b', '_x002d-', 'fs_x002d_write_x002d_id', 'fs_write_id'])(
    'keeps the name %s',
    async (name) => {
      await using rig = await makeRig(azurite);
      await rig.fs.newOutputFile(rig.at('file')).write('', { metadata: { [name]: 'value' }, exclusive: true });
      expect((await rig.fs.newInputFile(rig.at('file')).stat()).metadata).toEqual({ [name]: 'value' });
    },
  );

  test.each([
    [{ metadata: { a: '1', A: '2' } }, 'only by case'],
    [{ metadata: { hdi_isfolder: 'true' } }, 'reserved'],
    [{ metadata: { a: 'x'.repeat(9000) } }, 'larger than'],
    [{ storageClass: 'GLACIER' }, 'access tier'],
  ])('refuses what Azure would not keep, before any request (%#)', async (options, words) => {
    await using rig = await makeRig(azurite);
    await expect(rig.fs.newOutputFile(rig.at('file')).write('', options)).rejects.toMatchObject(
      failure('EINVAL', words),
    );
    expect(rig.proxy.log).toEqual([]);
  });
});

describe('the entry of a directory', () => {
  async function tree({ seed }: Rig): Promise<void> {
    for (const key of ['dir', 'dir/sub', 'dir/sub/empty']) await seed(key, '', { hdi_isfolder: 'true' });
    for (const key of ['dir.txt', 'dir/sub/file']) await seed(key, key);
  }

  test('is a directory and no file', async () => {
    await using rig = await makeRig(azurite);
    const { fs, at } = rig;
    await tree(rig);
    expect(await paths(fs.listFiles(at('')))).toEqual(['dir.txt', 'dir/sub/file']);
    expect(await paths(fs.listChildren(at('')))).toEqual(['dir.txt', 'dir/']);
    expect(await paths(fs.listChildren(at('dir/sub')))).toEqual(['dir/sub/empty/', 'dir/sub/file']);
    expect(await fs.directoryExists(at('dir/sub/empty'))).toBe(true);
    expect(await fs.newInputFile(at('dir')).exists()).toBe(false);
    await expect(fs.newInputFile(at('dir')).readAll()).rejects.toMatchObject(failure('ENOENT'));
  });

  test('is known by its resource type too', async () => {
    await using rig = await makeRig(azurite);
    await rig.seed('dir', '');
    rig.proxy.inject(
      /comp=list/,
      withText((text) => text.replace('<Properties>', '$&<ResourceType>directory</ResourceType>')),
    );
    expect(await paths(rig.fs.listChildren(rig.at('')))).toEqual(['dir/']);
  });

  test('is listed once when a page ends between it and its prefix', async () => {
    await using rig = await makeRig(azurite);
    await tree(rig);
    const firstPage = (text: string): string =>
      text.replace(/<BlobPrefix>.*<\/BlobPrefix>/, '').replace(/<NextMarker\/>/, '<NextMarker>dir.txt</NextMarker>');
    rig.proxy.inject(/comp=list/, withText(firstPage));
    expect(await paths(rig.fs.listChildren(rig.at('')))).toEqual(['dir.txt', 'dir/']);
    expect(rig.proxy.log).toHaveLength(2);
  });

  test('is deleted with its directory, after all beneath it', async () => {
    await using rig = await makeRig(azurite);
    await tree(rig);
    await rig.fs.deleteDirectory(rig.at('dir'));
    expect(await rig.names()).toEqual(['dir.txt']);
    const deleted = rig.proxy.log.flatMap((line) => /^DELETE .*?\/(dir.*)/.exec(line)?.[1] ?? []);
    expect(deleted).toEqual(['dir/sub/empty', 'dir/sub', 'dir']);
  });

  test('is a missing key to deleteFile', async () => {
    await using rig = await makeRig(azurite);
    rig.proxy.inject(/^DELETE/, refusal(409, 'DirectoryIsNotEmpty'));
    await rig.fs.deleteFile(rig.at('dir'));
    expect(rig.proxy.log).toHaveLength(1);
  });
});
