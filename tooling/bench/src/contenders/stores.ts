import type { S3 } from '@aws-sdk/client-s3';
import type { Bucket } from '@google-cloud/storage';
import type { FileSystem } from '@fs/core';
import { BUCKET, type Job } from '../job.js';
import { CREDENTIALS } from '../offline.js';

/** Unless its job is cold, every networked contender reads this small object first, so that none is measured loading its code. */
export const WARM_UP_KEY = 'warm-up';

/** The options of the job's provider: defaults, but for where the store is and any `threads` of the job. */
export function providerOptions({ store, endpoint, settings }: Job): object {
  if (!store) return { root: '/' };
  const access = {
    http: {},
    gcs: { endpoint, anonymous: true },
    s3: { endpoint, region: 'us-east-1', credentials: CREDENTIALS },
  };
  return { ...access[store], threads: settings?.threads };
}

/** The variables that lead `@fs/auto` and `fsctl` to the job's S3 store. */
export function s3Environment({ endpoint }: Job): NodeJS.ProcessEnv {
  return {
    AWS_ENDPOINT_URL: endpoint,
    AWS_REGION: 'us-east-1',
    AWS_ACCESS_KEY_ID: CREDENTIALS.accessKeyId,
    AWS_SECRET_ACCESS_KEY: CREDENTIALS.secretAccessKey,
  };
}

/** The location of a key in the job's store. */
export function locationOf({ store, endpoint, key: own }: Job, key = own!): string {
  if (store === 'http') return `${endpoint}/${BUCKET}/${key}`;
  return store ? `${store === 'gcs' ? 'gs' : 's3'}://${BUCKET}/${key}` : key;
}

/** The job's provider, warmed up. */
export async function connect(job: Job): Promise<FileSystem> {
  const provider = (await import(`@fs/${job.store ?? 'local'}`)) as { createFileSystem(options: object): FileSystem };
  const fs = provider.createFileSystem(providerOptions(job));
  if (job.store && !job.cold) await fs.newInputFile(locationOf(job, WARM_UP_KEY)).readAll();
  return fs;
}

/** Loads AWS's SDK, and gives the means to make its client, at its defaults. */
export async function loadSdk({ endpoint }: Job): Promise<() => S3> {
  const { S3 } = await import('@aws-sdk/client-s3');
  return () => new S3({ endpoint, region: 'us-east-1', credentials: { ...CREDENTIALS }, forcePathStyle: true });
}

/** AWS's client, warmed up. */
export async function connectSdk(job: Job): Promise<S3> {
  const client = (await loadSdk(job))();
  await (await client.getObject({ Bucket: BUCKET, Key: WARM_UP_KEY })).Body!.transformToByteArray();
  return client;
}

/** The bucket through Google's client at its defaults, warmed up. */
export async function connectGoogle({ endpoint, cold }: Job): Promise<Bucket> {
  const { Storage } = await import('@google-cloud/storage');
  const bucket = new Storage({ apiEndpoint: endpoint, projectId: 'bench' }).bucket(BUCKET);
  if (!cold) await bucket.file(WARM_UP_KEY).download();
  return bucket;
}
