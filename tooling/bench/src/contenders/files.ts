import { once } from 'node:events';
import { get } from 'node:https';
import type { Readable } from 'node:stream';
import type { SeekableByteChannel } from '@fs/core';
import { withPrefetch } from '@fs/prefetch';
import { BUCKET, FOOTER_BYTES, KIB, type Contender, type Job, type Timed } from '../job.js';
import { Consumer, check } from '../work.js';
import { connectSync } from './blocking.js';
import { connect, connectGoogle, connectSdk, loadSdk, locationOf, s3Environment } from './stores.js';

type ReadFile = (key: string) => Promise<void> | void;

/** Reads the files `key/0` to `key/size` in turn. Those before `first` go untimed: one, unless the job is cold. */
async function oneAfterAnother({ key, size, cold }: Job, read: ReadFile, first = cold ? 0 : 1): Promise<Timed> {
  for (let index = 0; index < first; index++) await read(`${key}/${index}`);
  return async () => {
    for (let index = first; index < first + size; index++) await read(`${key}/${index}`);
    return size;
  };
}

/** Checks the bytes of one file as they come, and at its end that none is missing. */
async function consuming(job: Job, feed: (consumer: Consumer) => Promise<void> | void): Promise<void> {
  const consumer = new Consumer(job, () => false);
  await feed(consumer);
  if (consumer.position !== job.settings!.fileBytes) throw new Error(`A file ended at ${consumer.position}`);
}

const piece = new Uint8Array(64 * KIB);

async function prefetching(job: Job): Promise<(use: (channel: SeekableByteChannel) => Promise<void>) => ReadFile> {
  const fs = withPrefetch(await connect(job));
  return (use) => async (key) => {
    await using channel = await fs.newInputFile(locationOf(job, key)).open();
    await use(channel);
  };
}

const scanning = (job: Job) => (channel: SeekableByteChannel) =>
  consuming(job, async (consumer) => {
    while (consumer.take(piece, await channel.read(piece)));
  });

/** Whole files through `withPrefetch`. */
export const whole: Contender = async (job) => oneAfterAnother(job, (await prefetching(job))(scanning(job)));

/** Whole files through `@fs/sync`. */
export const wholeBlocking: Contender = async (job) => {
  const fs = await connectSync(job);
  return oneAfterAnother(job, (key) =>
    consuming(job, (consumer) => {
      using channel = fs.open(locationOf(job, key));
      while (consumer.take(piece, channel.read(piece)));
    }),
  );
};

/** Whole files through the provider's `readAll`. */
export const wholeAtOnce: Contender = async (job) => {
  const fs = await connect(job);
  return oneAfterAnother(job, (key) =>
    consuming(job, async (consumer) => {
      const bytes = await fs.newInputFile(locationOf(job, key)).readAll();
      consumer.take(bytes, bytes.length);
    }),
  );
};

function streaming(job: Job, open: (key: string) => Promise<Readable> | Readable): Promise<Timed> {
  return oneAfterAnother(job, (key) =>
    consuming(job, async (consumer) => {
      for await (const chunk of (await open(key)) as AsyncIterable<Buffer>) consumer.take(chunk, chunk.length);
    }),
  );
}

/** Whole files from S3 through the `createReadStream` of `@fs/auto`. */
export const wholeReadStreams: Contender = async (job) => {
  Object.assign(process.env, s3Environment(job));
  const [{ createReadStream }] = await Promise.all([import('@fs/auto'), import('@fs/s3')]);
  return streaming(job, (key) => createReadStream(locationOf(job, key)));
};

/** Whole files, each as one stream of the store's own client, or for HTTP of Node's. Google's is spared its checksum. */
export const wholeStreams: Contender = async (job) => {
  if (job.store === 'http') {
    return streaming(job, async (key) => (await once(get(locationOf(job, key)), 'response'))[0] as Readable);
  }
  if (job.store === 'gcs') {
    const bucket = await connectGoogle(job);
    return streaming(job, (key) => bucket.file(key).createReadStream({ validation: false }));
  }
  // Our provider makes its client for its first request, so a cold job's time holds that step on both sides.
  const makeClient = await loadSdk(job);
  let client = job.cold ? undefined : await connectSdk(job);
  return streaming(
    job,
    async (Key) => (await (client ??= makeClient()).getObject({ Bucket: BUCKET, Key })).Body as Readable,
  );
};

/** The last 8 bytes of each file, and then the footer before them. */
export const footers: Contender = async (job) => {
  const tailAt = job.settings!.fileBytes! - 8;
  const read = (await prefetching(job))(async (channel) => {
    check(tailAt, await channel.readTail(8));
    check(tailAt - FOOTER_BYTES, await channel.readFully(tailAt - FOOTER_BYTES, FOOTER_BYTES));
  });
  return oneAfterAnother(job, read);
};

/** The same bytes as one suffix range through the SDK, by a reader that knows their length. */
export const suffixRanges: Contender = async (job) => {
  const client = await connectSdk(job);
  return oneAfterAnother(job, async (Key) => {
    const { Body } = await client.getObject({ Bucket: BUCKET, Key, Range: `bytes=-${FOOTER_BYTES + 8}` });
    check(job.settings!.fileBytes! - FOOTER_BYTES - 8, await Body!.transformToByteArray());
  });
};

/** The first 4 KiB of each file from the fourth on, after three were read whole. */
export const headsAfterWhole: Contender = async (job) => {
  const reading = await prefetching(job);
  for (let index = 0; index < 3; index++) await reading(scanning(job))(`${job.key}/${index}`);
  const head = reading(async (channel) => check(0, await channel.readFully(0, 4 * KIB)));
  return oneAfterAnother(job, head, 3);
};
