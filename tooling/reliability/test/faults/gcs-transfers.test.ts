import { Readable } from 'node:stream';
import { patternAt, type Operation } from '@fs/servers';
import { beforeEach, describe, expect, test } from '@jest/globals';
import { GCS, Rig, failed } from './providers.js';

const rig = new Rig(GCS);
const operations = (): Operation[] => rig.server.requests.map(({ operation }) => operation);

test('a chunk that keeps getting further starts a new count', async () => {
  const size = 4 * 2 ** 20;
  await rig.reconnect({ partSize: size / 2, maxAttempts: 2 });
  let sent = 0;
  rig.server.setFaultHook(({ operation }) => {
    if (operation !== 'uploadPart') return undefined;
    return sent++ % 2 ? { type: 'status', status: 503 } : { type: 'keepFewer', keepBytes: 256 * 1024 };
  });
  await rig.fs.newOutputFile(rig.at('file')).write(patternAt(0, size));
  expect([rig.server.objectMatchesPattern('bucket', 'file', size), sent]).toEqual([true, 15]);
});

describe.each([404, 410])('a session that answers %i', (status) => {
  const size = 3 * GCS.partSize;
  const lose = (skip: number): void => rig.server.inject({ type: 'status', status }, { operation: 'uploadPart', skip });
  const write = (data: Uint8Array | Readable): Promise<void> => rig.fs.newOutputFile(rig.at('file')).write(data);

  test('is started again during the first chunk of a stream', async () => {
    lose(0);
    rig.orphans = 1;
    await write(Readable.from([patternAt(0, size)]));
    expect(rig.server.objectMatchesPattern('bucket', 'file', size)).toBe(true);
  });

  test('is started again at any point of a buffer', async () => {
    lose(1);
    await write(patternAt(0, size));
    expect([rig.server.objectMatchesPattern('bucket', 'file', size), rig.count('startUpload')]).toEqual([true, 2]);
  });

  test('is started again at any point of a writable channel', async () => {
    lose(1);
    const channel = await rig.fs.newByteChannel(rig.at('file'), { create: true, write: true });
    await channel.write(patternAt(0, size));
    await channel.close();
    expect(rig.server.objectMatchesPattern('bucket', 'file', size)).toBe(true);
  });

  test('is EIO once the first bytes of a stream are gone', async () => {
    lose(1);
    await expect(write(Readable.from([patternAt(0, size)]))).rejects.toMatchObject(
      failed('EIO', 'write the file again'),
    );
  });
});

test('a rewrite whose token is lost starts again, but not for ever', async () => {
  rig.server.putSynthetic('bucket', 'file', 3 * 2 ** 20);
  rig.server.inject({ type: 'status', status: 410 }, { operation: 'copy', skip: 1 });
  await rig.fs.copyFile(rig.at('file'), rig.at('copy'));
  expect([rig.server.objectMatchesPattern('bucket', 'copy'), rig.count('copy')]).toEqual([true, 5]);
  rig.server.setFaultHook(({ query }) => (query.rewriteToken ? { type: 'status', status: 410 } : undefined));
  await expect(rig.fs.copyFile(rig.at('file'), rig.at('other'))).rejects.toMatchObject(failed('EIO', 'lost'));
});

test('a server without a move is asked for one only once', async () => {
  rig.put('a', 'content');
  await rig.fs.renameFile(rig.at('a'), rig.at('b'));
  await rig.fs.renameFile(rig.at('b'), rig.at('c'));
  expect([rig.server.keys('bucket'), rig.count('move')]).toEqual([['c'], 1]);
});

describe('a rename on a server with a move', () => {
  const rename = (target = 'b/c'): Promise<void> => rig.fs.renameFile(rig.at('a'), rig.at(target));
  const beforeMove = (change: () => void): void =>
    rig.server.setFaultHook(({ operation }) => (operation === 'move' ? change() : undefined));
  beforeEach(() => {
    rig.server.createBucket('bucket', { moves: true });
    rig.server.putObject('bucket', 'a', 'content', { storageClass: 'COLDLINE' });
  });

  test('is that move', async () => {
    await rename();
    expect([operations(), rig.server.keys('bucket')]).toEqual([['stat', 'stat', 'move'], ['b/c']]);
    expect((await rig.fs.newInputFile(rig.at('b/c')).stat()).storageClass).toBe('COLDLINE');
  });

  test('recognises itself when its answer is lost', async () => {
    rig.server.inject({ type: 'loseAnswer' }, { operation: 'move' });
    await rename();
    expect(rig.server.keys('bucket')).toEqual(['b/c']);
  });

  test('replaces neither itself nor a target that appears meanwhile', async () => {
    await expect(rename('a')).rejects.toMatchObject(failed('EEXIST'));
    beforeMove(() => rig.put('b/c', 'theirs'));
    await expect(rename()).rejects.toMatchObject(failed('EEXIST'));
    expect([rig.text('a'), rig.text('b/c')]).toEqual(['content', 'theirs']);
  });

  test('leaves a source that is replaced meanwhile', async () => {
    beforeMove(() => rig.put('a', 'newer'));
    await expect(rename()).rejects.toMatchObject(failed('ESTALE'));
    expect(rig.server.keys('bucket')).toEqual(['a']);
  });
});
