import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import type { FileSystem } from '@fs/core';
import { patternAt } from '@fs/servers/pattern';
import { BUCKET, KIB, type Contender, type Job } from '../job.js';
import { WARM_UP_KEY, connect, connectGoogle, connectSdk, locationOf, providerOptions } from './stores.js';

/** The content in writes of 64 KiB. No contender is told its length. */
function* pieces({ size }: Job): Generator<Buffer> {
  for (let position = 0; position < size; position += 64 * KIB) yield patternAt(position, 64 * KIB);
}

function writing(fs: FileSystem, job: Job): () => Promise<number> {
  return async () => {
    const file = await fs.newOutputFile(locationOf(job)).createOrOverwrite();
    for (const piece of pieces(job)) await file.write(piece);
    await file.close();
    return job.size;
  };
}

/** Our writer. */
export const writer: Contender = async (job) => writing(await connect(job), job);

/** Our writer on GCS, with 16 parts in flight. */
export const parallelWriter: Contender = async (job) => {
  const { createFileSystem } = await import('@fs/gcs');
  const fs = createFileSystem({ ...providerOptions(job), uploadConcurrency: 16 });
  await fs.newInputFile(locationOf(job, WARM_UP_KEY)).readAll();
  return writing(fs, job);
};

/** `@aws-sdk/lib-storage` at its defaults. */
export const libStorage: Contender = async (job) => {
  const client = await connectSdk(job);
  const { Upload } = await import('@aws-sdk/lib-storage');
  return async () => {
    await new Upload({ client, params: { Bucket: BUCKET, Key: job.key, Body: Readable.from(pieces(job)) } }).done();
    return job.size;
  };
};

/** The Google client's `createWriteStream`, with its checksum on. */
export const createWriteStream: Contender = async (job) => {
  const bucket = await connectGoogle(job);
  return async () => {
    await pipeline(pieces(job), bucket.file(job.key!).createWriteStream({ validation: 'crc32c' }));
    return job.size;
  };
};
