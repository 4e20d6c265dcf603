import { BUCKET, type Contender, type Job, type Timed } from '../job.js';
import { check } from '../work.js';
import { connect, connectSdk, locationOf } from './stores.js';

/** Reads the files `key/0` to `key/size`, `settings.atOnce` at a time, and checks each. */
function severalAtOnce({ key, size, settings }: Job, read: (key: string) => Promise<Uint8Array>): Timed {
  let next = 0;
  const work = async (): Promise<void> => {
    while (next < size) {
      const bytes = await read(`${key}/${next++}`);
      if (bytes.length !== settings!.fileBytes) throw new Error(`A file ended at ${bytes.length}`);
      check(0, bytes);
    }
  };
  return async () => {
    await Promise.all(Array.from({ length: settings!.atOnce! }, work));
    return size;
  };
}

/** Our `readAll`. */
export const readAll: Contender = async (job) => {
  const fs = await connect(job);
  return severalAtOnce(job, (key) => fs.newInputFile(locationOf(job, key)).readAll());
};

/** The SDK's `GetObject` at its defaults. */
export const getObject: Contender = async (job) => {
  const client = await connectSdk(job);
  return severalAtOnce(job, async (Key) =>
    (await client.getObject({ Bucket: BUCKET, Key })).Body!.transformToByteArray(),
  );
};
