import { once } from 'node:events';
import * as http from 'node:http';
import * as https from 'node:https';
import { patternAt } from '@fs/servers/pattern';
import { BUCKET, KIB, MIB, type Contender, type Job } from '../job.js';

const PART_BYTES = 8 * MIB;

/** Sends requests with Node's own client on kept-alive sockets. Each gives the count of its body, which it drops. */
function plainClient({ endpoint }: Job) {
  const { Agent, request } = endpoint!.startsWith('https:') ? https : http;
  const agent = new Agent({ keepAlive: true });
  return (path: string, options: http.RequestOptions, write?: (body: http.ClientRequest) => Promise<void>) =>
    new Promise<number>((resolve, reject) => {
      const outgoing = request(endpoint! + path, { ...options, agent }, (answer) => {
        if (answer.statusCode! >= 300) reject(new Error(`${path} was answered ${answer.statusCode}`));
        let count = 0;
        answer.on('data', (chunk: Buffer) => (count += chunk.length)).on('end', () => resolve(count));
      }).on('error', reject);
      Promise.resolve(write?.(outgoing)).then(() => outgoing.end(), reject);
    });
}

/** Has `sockets` workers take pieces of the job from one queue. */
async function fromOneQueue(
  { size }: Job,
  sockets: number,
  pieceBytes: number,
  transfer: (start: number, length: number) => Promise<number>,
): Promise<number> {
  let [next, done] = [0, 0];
  const work = async (): Promise<void> => {
    for (let start; (start = next) < size;) {
      next += pieceBytes;
      const count = await transfer(start, Math.min(pieceBytes, size - start));
      done += count;
    }
  };
  await Promise.all(Array.from({ length: sockets }, work));
  return done;
}

/** The limit of a link: 32 sockets that take pieces of 4 MiB in no order, and keep nothing. */
export const download: Contender = (job) => {
  const send = plainClient(job);
  const path = job.store === 'gcs' ? `/storage/v1/b/${BUCKET}/o/${job.key}?alt=media` : `/${BUCKET}/${job.key}`;
  const get = (start: number, length: number): Promise<number> =>
    send(path, { headers: { range: `bytes=${start}-${start + length - 1}` } });
  return () => fromOneQueue(job, job.settings?.sockets ?? 32, 4 * MIB, get);
};

/**
 * The ceiling for writing: 16 sockets that take pieces of 8 MiB from one queue and put each as a part, with no checksum.
 * Whole objects would cost the server an MD5 each, which it has no core to spare for. The upload is never completed.
 */
export const upload: Contender = async (job) => {
  const send = plainClient(job);
  const path = `/${BUCKET}/${job.key}`;
  const started = await (await fetch(`${job.endpoint}${path}?uploads`, { method: 'POST' })).text();
  const uploadId = /<UploadId>(.*?)<\/UploadId>/.exec(started)![1]!;
  const put = async (start: number, length: number): Promise<number> => {
    await send(
      `${path}?partNumber=${start / PART_BYTES + 1}&uploadId=${uploadId}`,
      { method: 'PUT', headers: { 'content-length': length } },
      async (body) => {
        for (let done = 0; done < length; done += 256 * KIB) {
          if (!body.write(patternAt(start + done, 256 * KIB))) await once(body, 'drain');
        }
      },
    );
    return length;
  };
  return () => fromOneQueue(job, 16, PART_BYTES, put);
};
