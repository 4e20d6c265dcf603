import type { BigIntStats } from 'node:fs';
import { lchown, readlink, rename, symlink, unlink } from 'node:fs/promises';
import { dirname } from 'node:path';
import { attempt, unless, type Place } from './call.js';
import { makeDirectories, syncDirectory } from './directories.js';
import { withPathLock } from './path-lock.js';
import { NOT_ALLOWED } from './permissions.js';
import { requireListable, temporaryBeside } from './temporary-name.js';
import { setTimes } from './times.js';

/** Makes a link with the text of `source`, durably. One that is `moved` also has that owner and time. */
export async function copyLink(
  source: Place,
  target: Place,
  { overwrite, moved }: { overwrite?: boolean; moved?: BigIntStats },
): Promise<void> {
  const text = await attempt(source, () => readlink(source.path, 'buffer'));
  await attempt(target, async () => {
    requireListable(target);
    await makeDirectories(dirname(target.path));
    const path = overwrite ? temporaryBeside(target.path) : target.path;
    await symlink(text, path);
    try {
      if (moved) await unless(NOT_ALLOWED, lchown(path, Number(moved.uid), Number(moved.gid)));
      if (moved) await setTimes(path, moved);
      if (overwrite) await withPathLock([target.path], () => rename(path, target.path));
    } catch (error) {
      await unlink(path).catch(() => {});
      throw error;
    }
    await syncDirectory(dirname(target.path));
  });
}
