import {
  DeleteObjectCommand,
  DeleteObjectsCommand,
  HeadBucketCommand,
  HeadObjectCommand,
  PutObjectCommand,
} from '@aws-sdk/client-s3';
import type { Location, StoreInfo } from '@fs/core';
import {
  missingBucket,
  transient,
  type Attempt,
  type BlobDriver,
  type Checksum,
  type CopyRequest,
  type ListPage,
  type ListRequest,
  type ObjectInfo,
  type ReadAnswer,
  type ReadRequest,
  type ResponseBody,
  type SignRequest,
  type StoreError,
  type Transport,
  type Uploader,
  type WriteRequest,
} from '@fs/core/driver';
import {
  SCHEMES,
  foreignAnswer,
  hasCode,
  integerVariable,
  invalid,
  isLasting,
  isMissingKey,
  partSizes,
} from '@fs/core/internal';
import { resolveAddress, takesMd5, type S3Ref } from './address.js';
import { attributeFields, checkMetadata, etagOf, headersBehind, infoOf, versionOf } from './attributes.js';
import { CHECKSUM_MODE, statedChecksum } from './checksums.js';
import { Connection } from './connection.js';
import { copyObject } from './copy.js';
import { fromCode } from './errors.js';
import { listObjects } from './listing.js';
import type { Handling } from './middleware.js';
import type { S3Options } from './options.js';
import { PLAIN_HEAD, plainPut } from './plain-forms.js';
import { RangedReads } from './ranged-reads.js';
import { UrlSigner } from './signed-url.js';
import { askForStoredBytes } from './stored-bytes.js';
import { PARTS, S3Upload, bodyFields } from './upload.js';

function s3xProtocol(): string {
  const protocol = process.env.S3_SPI_ENDPOINT_PROTOCOL?.trim().toLowerCase() || 'https';
  if (protocol === 'https' || protocol === 'http') return protocol;
  throw invalid('S3_SPI_ENDPOINT_PROTOCOL', 'https or http', protocol);
}

/** Translates the primitives of a blob store into S3's API. */
export class S3Driver implements BlobDriver<S3Ref, ResponseBody> {
  readonly schemes = SCHEMES.s3;
  readonly hints = {
    maxRequestBytes: integerVariable('S3_SPI_READ_MAX_FRAGMENT_SIZE'),
    maxConcurrency: integerVariable('S3_SPI_READ_MAX_FRAGMENT_NUMBER'),
  };
  readonly readsFromEnd = true;
  readonly transport?: Transport;
  readonly uploader: Uploader<S3Ref>;
  readonly checkWrite = checkMetadata;
  readonly emulatesConditions: boolean;
  readonly #signer: UrlSigner;
  readonly #connection: Connection;
  readonly #reads: RangedReads;
  readonly #s3xProtocol?: string;

  constructor(options: S3Options) {
    const protocol = s3xProtocol();
    this.#s3xProtocol = options.allowS3x === true ? protocol : undefined;
    this.#connection = new Connection(options);
    // A caller's client carries the reads itself, on however few sockets it has.
    if (!options.client) this.transport = this.#connection.handler.transport;
    this.emulatesConditions = this.#connection.conditions.emulated;
    this.#reads = new RangedReads(this.#connection, !this.emulatesConditions);
    this.#signer = new UrlSigner(this.#connection, options);
    this.uploader = {
      ...partSizes(PARTS, options),
      start: (ref, write, attempt) => S3Upload.start(this.#connection, ref, write, attempt, true),
    };
  }

  resolve(location: Location): S3Ref {
    return resolveAddress(location, this.#s3xProtocol);
  }

  storeOf({ endpoint, bucket, key }: S3Ref): StoreInfo {
    const mayBeAlias = /-s3alias$|--[a-z]+-s3$/.test(bucket);
    return { service: 's3', server: endpoint, bucket: mayBeAlias ? undefined : bucket, key };
  }

  async stat(ref: S3Ref, attempt: Attempt): Promise<ObjectInfo> {
    const Bucket = ref.bucket;
    try {
      return infoOf((await this.#head(ref, attempt)).headers);
    } catch (error) {
      // An answer to HEAD has no body, so it does not say whether the key or the bucket is missing.
      if (isMissingKey(error) && !this.#connection.knows(ref)) {
        await this.#connection
          .send(ref, attempt, () => new HeadBucketCommand({ Bucket }))
          .catch((second: unknown) => {
            if (hasCode(second, 'ENOENT')) throw missingBucket(Bucket);
          });
      }
      throw error;
    }
  }

  async checksum(ref: S3Ref, version: string | undefined, attempt: Attempt): Promise<Checksum | undefined> {
    try {
      const { headers } = await this.#head(ref, attempt, CHECKSUM_MODE);
      return versionOf(headers.etag) === version ? statedChecksum(headers) : undefined;
    } catch (error) {
      // Whatever also keeps the bytes from being read, the reads report.
      if (isLasting(error)) return undefined;
      throw error;
    }
  }

  read(ref: S3Ref, request: ReadRequest, attempt: Attempt): Promise<ReadAnswer<ResponseBody>> {
    return this.#reads.read(ref, request, attempt);
  }

  list(ref: S3Ref, request: ListRequest, attempt: Attempt): Promise<ListPage> {
    return listObjects(this.#connection, ref, request, attempt);
  }

  async put(ref: S3Ref, bytes: Uint8Array, write: WriteRequest, attempt: Attempt): Promise<void> {
    const body = await bodyFields(this.#connection, ref, bytes, attempt);
    const input = { ...attributeFields(write), ...body, Bucket: ref.bucket, Key: ref.key };
    const { ETag } = await this.#connection.conditions.send(ref, write, (condition) => {
      const command = (): PutObjectCommand => new PutObjectCommand({ ...input, ...condition });
      return this.#connection.send(ref, attempt, command, {}, plainPut({ ...input, ...condition }));
    });
    if (!ETag) throw foreignAnswer();
  }

  async delete(ref: S3Ref, ifVersion: string | undefined, attempt: Attempt): Promise<void> {
    const input = {
      Bucket: ref.bucket,
      Key: ref.key,
      IfMatch: this.emulatesConditions ? undefined : etagOf(ifVersion),
    };
    try {
      await this.#connection.send(ref, attempt, () => new DeleteObjectCommand(input));
    } catch (error) {
      // The caller has compared the version, which must do for a store that refuses the condition.
      if (ifVersion === undefined || !hasCode(error, 'ENOTSUP')) throw error;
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

  signedUrl(ref: S3Ref, request: SignRequest, attempt: Attempt): Promise<string> {
    return this.#signer.sign(ref, request, attempt);
  }

  renewCredentials(): boolean {
    this.#reads.forgetSignatures();
    return this.#connection.clients.renew();
  }

  close(): void {
    this.#connection.handler.close();
  }

  #head(ref: S3Ref, attempt: Attempt, signed?: Record<string, string>): Promise<{ headers: Record<string, string> }> {
    const command = (): HeadObjectCommand => new HeadObjectCommand({ Bucket: ref.bucket, Key: ref.key });
    return askForStoredBytes(async (encoding) => {
      let headers: Record<string, string> | undefined;
      const handling: Handling = { encoding, headers: signed, onAnswer: (answer) => (headers = answer.headers) };
      const output = await this.#connection.send(ref, attempt, command, handling, PLAIN_HEAD);
      return { headers: headers ?? headersBehind(output) };
    });
  }
}
