import { createHash } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import {
  AbortMultipartUploadCommand,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  UploadPartCommand,
  type CompletedPart,
} from '@aws-sdk/client-s3';
import {
  StoreError,
  encodeCrc,
  transient,
  type Attempt,
  type Part,
  type Upload,
  type WriteRequest,
} from '@fs/core/driver';
import { takesMd5, type S3Ref } from './address.js';
import { attributeFields } from './attributes.js';
import type { Connection } from './connection.js';

/** Hashing this much holds up the event loop for about a millisecond. */
const HASH_SLICE_BYTES = 1024 * 1024;
/** The slowest upload that is waited for when its progress cannot be seen. */
const UNSEEN_BYTES_PER_MS = 256;
/** A store may take minutes to join the parts of a large object, and not all say anything meanwhile. */
const JOIN_MS_PER_PART = 50;

/** The fields that carry `bytes`, with the digest by which the store refuses them if they are damaged on the way. */
export async function bodyFields(
  connection: Connection,
  ref: S3Ref,
  bytes: Uint8Array,
  attempt: Attempt,
  digest: 'MD5' | 'CRC32' = 'MD5',
): Promise<{ Body: Uint8Array; ContentLength: number; ContentMD5?: string; ChecksumCRC32?: string }> {
  if (connection.isBorrowed(ref)) attempt.allow(bytes.length / UNSEEN_BYTES_PER_MS);
  const fields = { Body: bytes, ContentLength: bytes.length };
  if (digest === 'MD5' && !takesMd5(ref)) return fields;
  const md5 = createHash('md5');
  let crc = 0;
  for (let start = 0; start < bytes.length; start += HASH_SLICE_BYTES) {
    if (start > 0) await nextTurn();
    attempt.signal.throwIfAborted();
    const slice = bytes.subarray(start, start + HASH_SLICE_BYTES);
    if (digest === 'MD5') md5.update(slice);
    else crc = crc32(slice, crc);
    attempt.touch();
  }
  return digest === 'MD5'
    ? { ...fields, ContentMD5: md5.digest('base64') }
    : { ...fields, ChecksumCRC32: encodeCrc(crc) };
}

/** One multipart upload. */
export class S3Upload implements Upload {
  readonly #parts: CompletedPart[] = [];

  private constructor(
    private readonly connection: Connection,
    private readonly ref: S3Ref,
    private readonly write: WriteRequest,
    readonly fields: { Bucket: string; Key: string; UploadId: string },
    private readonly digest: 'MD5' | 'CRC32',
  ) {}

  /**
   * Starts an upload. With `offerCrc` it proposes CRC32 for the parts, which costs a fraction of the CPU that MD5 does.
   * A store that will check it says so in its answer; one that ignores or refuses the offer gets MD5. The condition of
   * the write is offered along with it.
   */
  static async start(
    connection: Connection,
    ref: S3Ref,
    write: WriteRequest,
    attempt: Attempt,
    offerCrc = false,
  ): Promise<S3Upload> {
    const object = { Bucket: ref.bucket, Key: ref.key };
    const command = (): CreateMultipartUploadCommand =>
      new CreateMultipartUploadCommand({
        ...attributeFields(write),
        ...object,
        ChecksumAlgorithm: offerCrc ? 'CRC32' : undefined,
      });
    const headers = offerCrc ? await connection.conditions.offer(ref, write) : undefined;
    try {
      const { UploadId, ChecksumAlgorithm } = await connection.send(ref, attempt, command, {
        root: 'InitiateMultipartUpload',
        headers,
      });
      if (!UploadId) throw transient('the server gave the upload no id');
      return new S3Upload(
        connection,
        ref,
        write,
        { ...object, UploadId },
        ChecksumAlgorithm === 'CRC32' ? 'CRC32' : 'MD5',
      );
    } catch (error) {
      if (!offerCrc || !(error instanceof StoreError) || !['EINVAL', 'ENOTSUP'].includes(error.code)) throw error;
      if (error.code === 'ENOTSUP' && connection.conditions.areSent(write)) {
        // Only the end of an upload must take a condition, so the store is asked to end one that does not exist.
        const input = { ...object, UploadId: 'none', MultipartUpload: { Parts: [{ PartNumber: 1, ETag: '"0"' }] } };
        await connection.conditions.probe(ref, write, (condition) =>
          connection.send(ref, attempt, () => new CompleteMultipartUploadCommand({ ...input, ...condition })),
        );
      }
      return S3Upload.start(connection, ref, write, attempt);
    }
  }

  async sendPart({ number, bytes }: Part, attempt: Attempt): Promise<void> {
    const body = await bodyFields(this.connection, this.ref, bytes, attempt, this.digest);
    const command = (): UploadPartCommand => new UploadPartCommand({ ...this.fields, PartNumber: number, ...body });
    const { ETag } = await this.connection.send(this.ref, attempt, command, { checksummed: this.digest === 'CRC32' });
    this.record(number, ETag, body.ChecksumCRC32);
  }

  /** Notes that the store has a part. */
  record(number: number, etag: string | undefined, crc?: string): void {
    if (!etag) throw transient('the server gave the part no ETag');
    this.#parts[number - 1] = { PartNumber: number, ETag: etag, ChecksumCRC32: crc };
  }

  async complete(attempt: Attempt): Promise<void> {
    attempt.allow(this.#parts.length * JOIN_MS_PER_PART);
    const { connection, ref } = this;
    await connection.conditions.send(ref, this.write, (condition) => {
      const input = { ...this.fields, ...condition, MultipartUpload: { Parts: this.#parts } };
      const handling = { root: 'CompleteMultipartUpload' };
      return connection.send(ref, attempt, () => new CompleteMultipartUploadCommand(input), handling);
    });
  }

  async abort(attempt: Attempt): Promise<void> {
    await this.connection.send(this.ref, attempt, () => new AbortMultipartUploadCommand({ ...this.fields }));
  }
}
