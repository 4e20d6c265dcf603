import type { BigIntStats } from 'node:fs';
import { lutimes } from 'node:fs/promises';
import { unless } from './call.js';
import { NOT_ALLOWED } from './permissions.js';

/**
 * A time as `utimes` takes it. Node 20 cuts it to microseconds by way of a float, so a float that falls short of one is
 * raised. Node takes a negative number, but not a negative string, for the present.
 */
export function secondsOf(nanoseconds: bigint): string {
  const microseconds = nanoseconds / 1000n;
  const seconds = Number(microseconds) / 1e6;
  const fallsShort = seconds > 0 && Math.trunc((seconds % 1) * 1e9) < Number(microseconds % 1_000_000n) * 1000;
  return String(fallsShort ? seconds + 0.5e-6 : seconds);
}

/** Sets the times of a path, and not of what it links to, where the disk and the owner allow it. */
export async function setTimes(path: string, times: Pick<BigIntStats, 'atimeNs' | 'mtimeNs'>): Promise<void> {
  await unless(NOT_ALLOWED, lutimes(path, secondsOf(times.atimeNs), secondsOf(times.mtimeNs)));
}
