import { constants } from 'node:fs';
import { mkdir, open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { hasCode, unless } from './call.js';
import { shared } from './shared-calls.js';

/** Makes the names in a directory durable, where the disk can and the directory may be read. */
export const syncDirectory: (path: string) => Promise<void> = shared(async (path) => {
  await using handle = await unless(['EACCES', 'EPERM', 'ENOENT'], open(path, constants.O_DIRECTORY));
  if (handle) await unless(['EINVAL', 'ENOTSUP', 'EPERM'], handle.sync());
});

/**
 * Makes a directory and its parents, durably; anything that has the name already is left alone, and gives false. Node's
 * recursive `mkdir` flushes nothing, and never returns where a disk such as `/proc` answers `ENOENT` under a parent
 * that exists.
 */
export async function makeDirectories(path: string, mode?: number): Promise<boolean> {
  try {
    await mkdir(path, mode);
  } catch (error) {
    if (hasCode(error, 'EEXIST')) return false;
    if (!hasCode(error, 'ENOENT') || dirname(path) === path) throw error;
    await makeDirectories(dirname(path));
    await unless(['EEXIST'], mkdir(path, mode));
  }
  await syncDirectory(dirname(path));
  return true;
}
