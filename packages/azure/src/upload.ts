import { randomBytes } from 'node:crypto';
import { StoreError, integerOption, type Upload, type Uploader, type WriteRequest } from '@fs/core/driver';
import type { BlobRef } from './address.js';
import type { AzureOptions } from './options.js';
import { writeHeaders } from './properties.js';
import { checksumHeader, type RestApi } from './rest-api.js';

const MIB = 1024 * 1024;
const MAX_BLOCKS = 50_000;
const FIRST_BLOCK_BYTES = 8 * MIB;
/** Doubling every 5,000 blocks up to this size holds 7 TiB. */
const GROWN_BLOCK_BYTES = 256 * MIB;
/** Azure takes 4,000 MiB, but a block is one buffer. */
const MAX_BLOCK_BYTES = 2047 * MIB;
const BYTES_IN_FLIGHT = 96 * MIB;

function startUpload(api: RestApi, ref: BlobRef, write: WriteRequest): Upload {
  // Blocks belong to the name and not to an upload, so only their ids keep two writers apart. The ids of one name must
  // also be equally long: these have the 48 bytes of Microsoft's client.
  const writer = randomBytes(21).toString('hex');
  const idOf = (number: number): string => btoa(writer + String(number).padStart(6, '0'));
  let blocks = 0;
  return {
    async sendPart({ number, bytes }, attempt): Promise<void> {
      blocks = Math.max(blocks, number);
      const query = { comp: 'block', blockid: idOf(number) };
      await api.change({ method: 'PUT', ref, query, headers: checksumHeader(bytes), body: bytes }, attempt);
    },
    async complete(attempt): Promise<void> {
      // `Latest` also finds the blocks that a try whose answer was lost has committed.
      const list = Array.from({ length: blocks }, (_, index) => `<Latest>${idOf(index + 1)}</Latest>`).join('');
      const body = Buffer.from(`<?xml version="1.0" encoding="utf-8"?><BlockList>${list}</BlockList>`);
      const headers = { ...writeHeaders(write), ...checksumHeader(body), 'content-type': 'application/xml' };
      // The list of blocks is no part of the file's progress.
      await api.change({ method: 'PUT', ref, query: { comp: 'blocklist' }, headers, body }, { ...attempt, sent() {} });
    },
    // No request drops only this writer's blocks. Azure does at the next write to the name, or after a week.
    abort: () => Promise.resolve(),
  };
}

/** Uploads blocks in parallel, and commits them as one blob. */
export function blockUploader(api: RestApi, options: AzureOptions): Uploader<BlobRef> {
  const fixed = integerOption('partSize', options.partSize, 256 * 1024, MAX_BLOCK_BYTES);
  const concurrency = integerOption('uploadConcurrency', options.uploadConcurrency, 1, 256);
  return {
    partBytes(number, sizeHint = 0): number {
      if (number > MAX_BLOCKS || sizeHint > (fixed ?? MAX_BLOCK_BYTES) * MAX_BLOCKS) {
        throw new StoreError(
          'EFBIG',
          `the file needs more than Azure's ${MAX_BLOCKS} blocks; raise the option partSize`,
        );
      }
      const grown = Math.min(GROWN_BLOCK_BYTES, FIRST_BLOCK_BYTES * 2 ** Math.floor((number - 1) / 5_000));
      return fixed ?? Math.max(grown, Math.ceil(sizeHint / MAX_BLOCKS / MIB) * MIB);
    },
    concurrency: (bytes) => concurrency ?? Math.min(16, Math.max(3, Math.floor(BYTES_IN_FLIGHT / bytes))),
    start: async (ref, write) => startUpload(api, ref, write),
  };
}
