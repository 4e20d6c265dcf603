import { isFileSystemError, type FileSystem } from '@fs/core';
import type { PrefetchingFileSystem } from '@fs/prefetch';
import type { Random } from '../random.js';
import type { Round } from './round.js';
import type { Stores } from './stores.js';
import type { SyncReader } from './sync-reader.js';

/** What the operations of a run share. */
export interface Clients {
  stores: Stores;
  fs: FileSystem;
  /** `fs` with read-ahead, on one small budget. */
  prefetched: PrefetchingFileSystem;
  sync: SyncReader;
}

/** What one operation works with. */
export interface Turn extends Clients {
  round: Round;
  random: Random;
  /** The remote store that the operation is about. */
  store: 's3' | 'gcs';
  signal: AbortSignal;
}

/** Resolves if it did its work. It may reject with a `FileSystemError` or the signal's reason, and nothing else. */
export type Operation = (turn: Turn) => Promise<void>;

/** Runs `task`, and holds an `ENOENT` to its word: the file must have been missing. */
export async function needing<T>({ round }: Turn, location: string, task: (start: number) => Promise<T>): Promise<T> {
  const start = round.history.now();
  try {
    return await task(start);
  } catch (error) {
    if (isFileSystemError(error, 'ENOENT')) round.sawSize(location, start);
    throw error;
  }
}

/** Runs `task`, which must succeed only where there was no file, and be `EEXIST` only where there was one. */
export async function creating({ round }: Turn, location: string, task: () => Promise<void>): Promise<void> {
  const start = round.history.now();
  try {
    await task();
    round.sawSize(location, start);
  } catch (error) {
    if (isFileSystemError(error, 'EEXIST')) round.history.saw(location, start, 'it existed', Boolean);
    throw error;
  }
}
