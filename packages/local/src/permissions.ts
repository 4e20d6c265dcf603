import type { BigIntStats } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { unless } from './call.js';

/** How a change of owner or mode is refused: to a user, in a container, or by a disk that has neither. */
export const NOT_ALLOWED: readonly string[] = ['EPERM', 'EACCES', 'EINVAL', 'ENOTSUP', 'ENOSYS'];

/** The read, write and execute bits. Set-id bits do not carry over to new content. */
export function permissionsOf(status: BigIntStats): number {
  return Number(status.mode) & 0o777;
}

/**
 * Gives an open file the permissions of `model`, and its owner and group as far as this process may. What is `moved`
 * is no new content, and with its owner keeps its set-id and sticky bits.
 */
export async function adoptPermissions(handle: FileHandle, model: BigIntStats, moved = false): Promise<void> {
  const chown = (uid: number): Promise<boolean | undefined> =>
    unless(
      NOT_ALLOWED,
      handle.chown(uid, Number(model.gid)).then(() => true),
    );
  const ownerKept = await chown(Number(model.uid));
  const groupKept = ownerKept ?? (await chown(-1));
  const mode = moved && ownerKept ? Number(model.mode) & 0o7777 : permissionsOf(model);
  // The members of another group had only the rights of everyone.
  await unless(NOT_ALLOWED, handle.chmod(groupKept ? mode : mode & (0o707 | ((mode & 0o7) << 3))));
}
