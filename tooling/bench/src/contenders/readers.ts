import { PassThrough, type Readable } from 'node:stream';
import type { GetObjectCommandOutput } from '@aws-sdk/client-s3';
import { toAsyncBuffer, toReadable } from '@fs/core';
import { withPrefetch } from '@fs/prefetch';
import { parquetRead } from 'hyparquet';
import yauzl from 'yauzl';
import { BUCKET, type Contender, type Job } from '../job.js';
import { Consumer } from '../work.js';
import { cellValue, entryName, entryOffset, pixelValue } from '../workloads/sample-files.js';
import { connect, connectSdk, locationOf } from './stores.js';

/** A file as the readers want it. `end` is exclusive. */
interface RandomAccess {
  byteLength: number;
  slice(start: number, end?: number): Promise<ArrayBuffer> | ArrayBuffer;
  stream(start: number, end: number): Readable;
  close?(): Promise<void>;
}

const exactly = (bytes: Uint8Array): ArrayBuffer =>
  (bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes)).buffer as ArrayBuffer;

async function opener(job: Job): Promise<(key?: string) => Promise<RandomAccess>> {
  if (job.design !== 'requestPerRead') {
    const bare = await connect(job);
    const fs = job.design === 'prefetch' ? withPrefetch(bare) : bare;
    return async (key) => {
      const channel = await fs.newInputFile(locationOf(job, key)).open();
      const stream = (start: number, end: number): Readable =>
        toReadable(channel, { start, end: end - 1, autoClose: false });
      return { ...(await toAsyncBuffer(channel)), stream, close: () => channel.close() };
    };
  }
  const client = await connectSdk(job);
  return async (key = job.key) => {
    const object = { Bucket: BUCKET, Key: key };
    const byteLength = (await client.headObject(object)).ContentLength!;
    const get = async (start: number, end = byteLength): Promise<NonNullable<GetObjectCommandOutput['Body']>> =>
      (await client.getObject({ ...object, Range: `bytes=${start}-${end - 1}` })).Body!;
    const stream = (start: number, end: number): Readable => {
      const through = new PassThrough();
      get(start, end).then(
        (body) => (body as Readable).pipe(through),
        (error: Error) => through.destroy(error),
      );
      return through;
    };
    return {
      byteLength,
      stream,
      slice: async (start, end) => exactly(await (await get(start, end)).transformToByteArray()),
    };
  };
}

/** Decodes some columns of a Parquet file, or of several `files` in turn, and checks every value. `size` counts them. */
export const parquet: Contender = async (job) => {
  const open = await opener(job);
  const { columns: count, stride, files } = job.settings as { columns: number; stride: number; files?: number };
  const columns = Array.from({ length: count }, (_, index) => `c${index * stride}`);
  const keys = files ? Array.from({ length: files }, (_, index) => `${job.key}/${index}`) : [job.key];
  return async () => {
    let values = 0;
    for (const key of keys) {
      const file = await open(key);
      await parquetRead({
        file,
        columns,
        onChunk({ columnName, columnData, rowStart }) {
          const column = Number(columnName.slice(1));
          for (let row = 0; row < columnData.length; row++) {
            if (columnData[row] === cellValue(column, rowStart + row)) values++;
          }
        },
      });
      await file.close?.();
    }
    return values;
  };
};

/** Decodes a square window of a TIFF with geotiff, and checks every pixel. `size` counts them. */
export const geotiff: Contender = async (job) => {
  const open = await opener(job);
  const { GeoTIFF } = await import('geotiff');
  const { left, top } = job.settings as { left: number; top: number };
  const side = Math.sqrt(job.size);
  return async () => {
    const file = await open();
    const source = {
      fetch: (slices: { offset: number; length: number }[]) =>
        Promise.all(slices.map(async ({ offset, length }) => file.slice(offset, offset + length))),
    };
    const image = await (await GeoTIFF.fromSource(source as Parameters<typeof GeoTIFF.fromSource>[0])).getImage();
    const [pixels] = await image.readRasters({ window: [left, top, left + side, top + side] });
    let right = 0;
    for (let index = 0; index < job.size; index++) {
      if (pixels![index] === pixelValue(left + (index % side), top + Math.floor(index / side))) right++;
    }
    return right;
  };
};

/** Finds one entry of a zip with yauzl, and checks its bytes. */
export const zip: Contender = async (job) => {
  const open = await opener(job);
  const wanted = job.settings!.entry!;
  return async () => {
    const file = await open();
    const reader = new (class extends yauzl.RandomAccessReader {
      override _readStreamForRange(start: number, end: number): Readable {
        return file.stream(start, end);
      }
    })();
    const archive = await yauzl.fromRandomAccessReaderPromise(reader, file.byteLength, { autoClose: false });
    const consumer = new Consumer(job, () => false);
    consumer.position = entryOffset(wanted);
    for await (const entry of archive.eachEntry()) {
      if (entry.fileName !== entryName(wanted)) continue;
      const chunks = (await archive.openReadStreamPromise(entry)) as AsyncIterable<Buffer>;
      for await (const chunk of chunks) consumer.take(chunk, chunk.length);
      break;
    }
    return consumer.position - entryOffset(wanted);
  };
};
