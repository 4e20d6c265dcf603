import type { BigIntStats } from 'node:fs';
import { lutimes } from 'node:fs/promises';
import { unless } from './call.js';
import { NOT_ALLOWED } from './permissions.js';

/**
 * A time as `utimes` takes it. Node cuts it to microseconds by way of a float, so it aims at the middle of one, and
 * takes a negative number, but not a negative string, for the present.
 */
export function secondsOf(nanoseconds: bigint): string {
  return String((Number(nanoseconds / 1000n) + (nanoseconds < 0n ? 0 : 0.5)) / 1e6);
}

/** Sets the times of a path, and not of what it links to, where the disk and the owner allow it. */
export async function setTimes(path: string, times: Pick<BigIntStats, 'atimeNs' | 'mtimeNs'>): Promise<void> {
  await unless(NOT_ALLOWED, lutimes(path, secondsOf(times.atimeNs), secondsOf(times.mtimeNs)));
}
