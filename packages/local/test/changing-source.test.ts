import { existsSync, readdirSync, truncateSync, writeFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { LocalFileSystem } from '../src/index.js';
import { code, useSandbox } from './sandbox.js';

const box = useSandbox();

test('a file that is truncated while it is copied is ESTALE, unless the disk cloned it at once', async () => {
  writeFileSync(box.path('source'), new Uint8Array(30_000_000));
  const onProgress = (): void => truncateSync(box.path('source'), 10);
  const failed = await box.fs.copyFile('local:///source', 'local:///copy', { onProgress }).catch((error) => error);
  if (!failed) return expect(await box.fs.newInputFile('local:///copy').length()).toBe(30_000_000);
  expect(failed).toMatchObject(code('ESTALE'));
  expect(readdirSync(box.root)).toEqual(['source']);
});

(existsSync('/proc/version') ? test : test.skip)('a file that is longer than its size is refused', async () => {
  await using fs = new LocalFileSystem();
  await expect(fs.copyFile('/proc/version', box.path('copy'))).rejects.toThrow('longer than its stated 0 bytes');
  await expect(fs.newInputFile('/proc/version').readAll()).rejects.toMatchObject(code('ENOTSUP'));
  expect(readdirSync(box.root)).toEqual([]);
});
