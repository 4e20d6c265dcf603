import assert from 'node:assert/strict';
import { fails, failsWith, throwsCode } from '../assertions.js';
import { text } from '../bytes.js';
import { collect, type Store } from '../store.js';
import type { Suite } from '../suite.js';
import { readingCalls } from './lifetime.js';
import { ODD_NAMES } from './names.js';

/** Every call that would change `dir/file` or make `target`. Each may throw at once, or reject. */
const CHANGES: Record<string, (store: Store) => Promise<unknown>> = {
  write: async ({ fs, at }) => fs.newOutputFile(at('dir/file')).write('new'),
  create: async ({ fs, at }) => fs.newOutputFile(at('target')).create(),
  createOrOverwrite: async ({ fs, at }) => fs.newOutputFile(at('dir/file')).createOrOverwrite(),
  'a channel that writes': async ({ fs, at }) => fs.newByteChannel(at('dir/file'), { write: true }),
  'a channel that appends': async ({ fs, at }) => fs.newByteChannel(at('dir/file'), { append: true }),
  'a channel that deletes': async ({ fs, at }) => fs.newByteChannel(at('dir/file'), { deleteOnClose: true }),
  deleteFile: async ({ fs, at }) => fs.deleteFile(at('dir/file')),
  deleteFiles: async ({ fs, at }) => fs.deleteFiles([at('dir/file')]),
  deleteDirectory: async ({ fs, at }) => fs.deleteDirectory(at('dir')),
  renameFile: async ({ fs, at }) => fs.renameFile(at('dir/file'), at('target')),
  renameDirectory: async ({ fs, at }) => fs.renameDirectory(at('dir'), at('target')),
  copyFile: async ({ fs, at }) => fs.copyFile(at('dir/file'), at('target')),
  createDirectory: async ({ fs, at }) => fs.createDirectory(at('target')),
};

/** What holds only for a provider that cannot write. */
export function readOnlyStore({ test }: Pick<Suite, 'test'>): void {
  for (const [name, change] of Object.entries(CHANGES)) {
    test(`${name} is ENOTSUP, and changes nothing`, async (store) => {
      await store.put('dir/file', 'old');
      await fails(change(store), 'ENOTSUP');
      assert.equal(text(await store.read('dir/file')), 'old');
      assert.equal(await store.fs.newInputFile(store.at('target')).exists(), false);
    });
  }

  test('odd names are read as themselves', async ({ putAll, read, stat }) => {
    await putAll(...ODD_NAMES);
    for (const name of ODD_NAMES) {
      assert.equal(text(await read(name)), name);
      assert.equal((await stat(name)).length, Buffer.byteLength(name));
    }
  });

  test('refuses what is not a location of this provider', async ({ fs }) => {
    for (const bad of ['', 'relative/path', 'no-such-scheme://host/a']) {
      throwsCode(() => fs.newInputFile(bad), 'EINVAL');
      await fails(fs.newByteChannel(bad), 'EINVAL');
    }
  });

  test('every read rejects with the reason of an aborted signal', async (store) => {
    await store.put('dir/file');
    const reason = new Error('Stop');
    for (const call of readingCalls(store)) await failsWith(call({ signal: AbortSignal.abort(reason) }), reason);
  });

  test('every read is EBADF once the file system is disposed', async (store) => {
    await store.put('dir/file');
    const calls = readingCalls(store);
    await store.fs[Symbol.asyncDispose]();
    for (const call of calls) await fails(call(), 'EBADF');
  });
}

/** A provider that cannot list must say so, since an empty listing would pass for an empty directory. */
export function noListing({ test }: Pick<Suite, 'test'>): void {
  for (const method of ['listFiles', 'listChildren'] as const) {
    test(`${method} is ENOTSUP`, async ({ fs, at, put }) => {
      await put('dir/file');
      await fails((async () => collect(fs[method](at('dir'))))(), 'ENOTSUP');
    });
  }
}
