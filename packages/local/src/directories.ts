import { constants } from 'node:fs';
import { mkdir, open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { hasCode, unless } from './call.js';

/** For each directory, the flush under way, and the one that all who have come since then wait for. */
const flushes = new Map<string, { running: Promise<void>; next?: Promise<void> }>();

async function flush(path: string): Promise<void> {
  await using handle = await unless(['EACCES', 'EPERM', 'ENOENT'], open(path, constants.O_DIRECTORY));
  if (handle) await unless(['EINVAL', 'ENOTSUP', 'EPERM'], handle.sync());
}

function startFlush(path: string): Promise<void> {
  const running = flush(path).finally(() => {
    if (!flushes.get(path)?.next) flushes.delete(path);
  });
  flushes.set(path, { running });
  return running;
}

/**
 * Makes the names in a directory durable, where the disk can and the directory may be read. Many writers share one
 * flush, but never one that began before they asked.
 */
export function syncDirectory(path: string): Promise<void> {
  const state = flushes.get(path);
  if (!state) return startFlush(path);
  const again = (): Promise<void> => startFlush(path);
  return (state.next ??= state.running.then(again, again));
}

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
