import { throws } from 'node:assert';
import { openSync, readSync } from 'node:fs';
import type { SyncFileSystem } from '@fs/sync';
import { KIB, type Contender, type Job } from '../job.js';
import { Consumer } from '../work.js';
import { WARM_UP_KEY, locationOf, providerOptions } from './stores.js';

function scan(job: Job, late: () => boolean, read: (piece: Uint8Array) => number): number {
  const piece = new Uint8Array(job.readBytes ?? 64 * KIB);
  const consumer = new Consumer(job, late);
  while (consumer.take(piece, read(piece)));
  return consumer.position;
}

/** The job's provider under `@fs/sync`, warmed up. */
export async function connectSync(job: Job): Promise<SyncFileSystem> {
  const { SyncFileSystem } = await import('@fs/sync');
  const provider = import.meta.resolve(`@fs/${job.store ?? 'local'}`);
  const fs = new SyncFileSystem({ provider, options: providerOptions(job) });
  // Only the worker can refuse a scheme, so this waits until it has loaded the provider, and sends nothing.
  if (job.cold) throws(() => fs.open('unserved://bucket/key'), { code: 'EINVAL' });
  else fs.open(locationOf(job, job.store ? WARM_UP_KEY : process.execPath)).readByte();
  return fs;
}

/** The plain read loop through `@fs/sync`, from open to close. */
export const syncChannel: Contender = async (job) => {
  const fs = await connectSync(job);
  return (late) => {
    using channel = fs.open(locationOf(job));
    return scan(job, late, (piece) => channel.read(piece));
  };
};

/** One `fs.readSync` for each read. */
export const plainReadSync: Contender = (job) => (late) => {
  const descriptor = openSync(job.key!, 'r');
  return scan(job, late, (piece) => readSync(descriptor, piece, 0, piece.length, null));
};

/** `fs.readSync` behind a buffer of 64 KiB, as one would write it by hand. */
export const bufferedReadSync: Contender = (job) => (late) => {
  const descriptor = openSync(job.key!, 'r');
  const buffer = new Uint8Array(64 * KIB);
  let [start, end] = [0, 0];
  return scan(job, late, (piece) => {
    if (start === end) [start, end] = [0, readSync(descriptor, buffer, 0, buffer.length, null)];
    const count = Math.min(piece.length, end - start);
    piece.set(buffer.subarray(start, (start += count)));
    return count;
  });
};
