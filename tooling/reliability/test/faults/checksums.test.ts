import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { SwitchingFileSystem } from '@fs/core';
import { MemoryFileSystem } from '@fs/memory';
import { describe, expect, test } from '@jest/globals';
import { PROVIDERS, Rig, failed } from './providers.js';

describe.each(PROVIDERS)('$name', (provider) => {
  const rig = new Rig(provider);
  const readAll = (): Promise<Uint8Array> => rig.fs.newInputFile(rig.at('file')).readAll();

  function store(size: number): Buffer {
    const bytes = Buffer.alloc(size, 'content');
    const checksums = { 'x-amz-checksum-sha256': createHash('sha256').update(bytes).digest('base64') };
    rig.server.putObject('bucket', 'file', bytes, { checksums });
    return bytes;
  }

  const downloads: Record<string, () => Promise<Uint8Array>> = {
    readAll,
    async 'a copy to another store'() {
      const both = new SwitchingFileSystem([rig.fs, new MemoryFileSystem()]);
      await both.copyFile(rig.at('file'), 'memory:///copy');
      return both.newInputFile('memory:///copy').readAll();
    },
    async 'a writable channel'() {
      await using channel = await rig.fs.newByteChannel(rig.at('file'), { read: true, write: true });
      return await channel.readFully(0, await channel.size());
    },
  };

  describe.each(Object.keys(downloads))('%s', (name) => {
    test.each([100, 9 * 2 ** 20])('of %i bytes is repeated if a byte is damaged, and then is EIO', async (size) => {
      const bytes = store(size);
      rig.server.inject({ type: 'damageAnswer' }, { operation: 'read', skip: size > 100 ? 1 : 0 });
      expect(bytes.equals(await downloads[name]!())).toBe(true);
      rig.server.inject({ type: 'damageAnswer' }, { operation: 'read', every: 1 });
      await expect(downloads[name]!()).rejects.toMatchObject(failed('EIO', 'checksum'));
    });
  });

  test('a small checked read is one request, and maxAttempts of 1 allows no second', async () => {
    store(100);
    await rig.reconnect({ maxAttempts: 1 });
    rig.server.inject({ type: 'damageAnswer' });
    await expect(readAll()).rejects.toMatchObject(failed('EIO', 'checksum'));
    expect(rig.server.requests).toHaveLength(1);
  });

  test('a store that unzips gives the stored bytes, or an error that names no-transform', async () => {
    const zipped = gzipSync('content '.repeat(100));
    rig.server.createBucket('bucket', { unzips: true });
    rig.server.putObject('bucket', 'file', zipped, { contentEncoding: 'gzip' });
    if (provider.kind === 'gcs') return expect(readAll()).rejects.toMatchObject(failed('EIO', 'no-transform'));
    await using channel = await rig.fs.newInputFile(rig.at('file')).open();
    expect([...(await channel.readTail(8))]).toEqual([...zipped.subarray(-8)]);
    expect(zipped.equals(await readAll())).toBe(true);
  });
});
