import {
  DeleteObjectCommand,
  DeleteObjectsCommand,
  HeadBucketCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
} from '@aws-sdk/client-s3';
import type { Location } from '@fs/core';
import {
  StoreError,
  foreignAnswer,
  integerVariable,
  invalid,
  isMissingKey,
  missingBucket,
  statedSize,
  transient,
  type Attempt,
  type BlobDriver,
  type CopyRequest,
  type ListPage,
  type ListRequest,
  type ObjectInfo,
  type ReadAnswer,
  type ReadRequest,
  type Uploader,
  type WriteRequest,
} from '@fs/core/driver';
import { resolveAddress, takesMd5, type S3Ref } from './address.js';
import { attributeFields, checkMetadata, conditionFields, etagOf, infoOf, versionOf } from './attributes.js';
import { Connection } from './connection.js';
import { copyObject } from './copy.js';
import { fromCode } from './errors.js';
import type { S3Options } from './options.js';
import { PartSizes } from './part-sizes.js';
import { RangedReads } from './ranged-reads.js';
import { S3Upload, bodyFields } from './upload.js';

function s3xProtocol(): string {
  const protocol = process.env.S3_SPI_ENDPOINT_PROTOCOL?.trim().toLowerCase() || 'https';
  if (protocol === 'https' || protocol === 'http') return protocol;
  throw invalid('S3_SPI_ENDPOINT_PROTOCOL', 'https or http', protocol);
}

/** Translates the primitives of a blob store into S3's API. */
export class S3Driver implements BlobDriver<S3Ref> {
  readonly schemes = ['s3', 's3a', 's3n', 's3x'];
  readonly hints = {
    maxRequestBytes: integerVariable('S3_SPI_READ_MAX_FRAGMENT_SIZE'),
    maxConcurrency: integerVariable('S3_SPI_READ_MAX_FRAGMENT_NUMBER'),
  };
  readonly readsFromEnd = true;
  readonly uploader: Uploader<S3Ref>;
  readonly checkWrite = checkMetadata;
  readonly #connection: Connection;
  readonly #reads: RangedReads;
  readonly #s3xProtocol?: string;

  constructor(options: S3Options) {
    const protocol = s3xProtocol();
    this.#s3xProtocol = options.allowS3x === true ? protocol : undefined;
    this.#connection = new Connection(options);
    this.#reads = new RangedReads(this.#connection);
    const sizes = new PartSizes(options);
    this.uploader = {
      partBytes: (number, sizeHint) => sizes.partBytes(number, sizeHint),
      concurrency: (partBytes) => sizes.concurrency(partBytes),
      start: (ref, write, attempt) => S3Upload.start(this.#connection, ref, write, attempt, true),
    };
  }

  resolve(location: Location): S3Ref {
    return resolveAddress(location, this.#s3xProtocol);
  }

  async stat(ref: S3Ref, attempt: Attempt): Promise<ObjectInfo> {
    const Bucket = ref.bucket;
    try {
      return infoOf(await this.#connection.send(ref, attempt, () => new HeadObjectCommand({ Bucket, Key: ref.key })));
    } catch (error) {
      // An answer to HEAD has no body, so it does not say whether the key or the bucket is missing.
      if (isMissingKey(error) && !this.#connection.knows(ref)) {
        await this.#connection
          .send(ref, attempt, () => new HeadBucketCommand({ Bucket }))
          .catch((second: unknown) => {
            if (second instanceof StoreError && second.code === 'ENOENT') throw missingBucket(Bucket);
          });
      }
      throw error;
    }
  }

  read(ref: S3Ref, request: ReadRequest, attempt: Attempt): Promise<ReadAnswer> {
    return this.#reads.read(ref, request, attempt);
  }

  async list(ref: S3Ref, { recursive, token, limit }: ListRequest, attempt: Attempt): Promise<ListPage> {
    const command = (): ListObjectsV2Command =>
      new ListObjectsV2Command({
        Bucket: ref.bucket,
        Prefix: ref.key || undefined,
        Delimiter: recursive ? undefined : '/',
        ContinuationToken: token,
        MaxKeys: limit,
        // XML cannot carry every character of a key.
        EncodingType: 'url',
      });
    const page = await this.#connection.send(ref, attempt, command, { root: 'List' });
    if (page.IsTruncated && !page.NextContinuationToken) throw transient('the listing is cut short and has no token');
    const decode = (text = ''): string =>
      page.EncodingType === 'url' ? decodeURIComponent(text.replaceAll('+', ' ')) : text;
    return {
      objects: (page.Contents ?? []).map((object) => ({
        key: decode(object.Key),
        size: statedSize(object.Size),
        lastModified: object.LastModified ?? new Date(0),
        version: versionOf(object.ETag),
      })),
      prefixes: (page.CommonPrefixes ?? []).map(({ Prefix }) => decode(Prefix)),
      token: page.IsTruncated === false ? undefined : page.NextContinuationToken,
    };
  }

  async put(ref: S3Ref, bytes: Uint8Array, write: WriteRequest, attempt: Attempt): Promise<void> {
    const body = await bodyFields(this.#connection, ref, bytes, attempt);
    const input = { ...attributeFields(write), ...conditionFields(write), ...body, Bucket: ref.bucket, Key: ref.key };
    if (!(await this.#connection.send(ref, attempt, () => new PutObjectCommand(input))).ETag) throw foreignAnswer();
  }

  async delete(ref: S3Ref, ifVersion: string | undefined, attempt: Attempt): Promise<void> {
    const input = { Bucket: ref.bucket, Key: ref.key, IfMatch: etagOf(ifVersion) };
    try {
      await this.#connection.send(ref, attempt, () => new DeleteObjectCommand(input));
    } catch (error) {
      // The caller has compared the version, which must do for a store that refuses the condition.
      if (ifVersion === undefined || !(error instanceof StoreError) || error.code !== 'ENOTSUP') throw error;
      await this.delete(ref, undefined, attempt);
    }
  }

  /** XML cannot carry control characters, and a parser that trims outer spaces would delete another key. */
  canBatch(key: string): boolean {
    return !/[\p{Cc}\u2028\ufffe\uffff]|^\s|\s$/u.test(key);
  }

  async deleteBatch(refs: readonly S3Ref[], attempt: Attempt): Promise<Map<string, StoreError>> {
    const ref = refs[0]!;
    const input = { Bucket: ref.bucket, Delete: { Quiet: true, Objects: refs.map(({ key }) => ({ Key: key })) } };
    const handling = { root: 'Delete', md5: takesMd5(ref) };
    const { Errors = [] } = await this.#connection.send(
      ref,
      attempt,
      () => new DeleteObjectsCommand({ ...input }),
      handling,
    );
    const asked = new Set(refs.map(({ key }) => key));
    if (Errors.some(({ Key = '' }) => !asked.has(Key)))
      throw transient('the server reported an error for an unknown key');
    return new Map(
      Errors.map(({ Key = '', Code = '', Message = '' }) => [Key, fromCode(Code, Message, 200, ref.bucket)]),
    );
  }

  copy(request: CopyRequest<S3Ref>): Promise<void> {
    return copyObject(this.#connection, request);
  }

  close(): void {
    this.#connection.close();
  }
}
