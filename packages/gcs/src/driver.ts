import type { Location } from '@fs/core';
import {
  StoreError,
  answeredRange,
  foreignAnswer,
  rangeHeader,
  statedSize,
  transient,
  type Attempt,
  type BlobDriver,
  type CopyRequest,
  type ListPage,
  type ListRequest,
  type ObjectInfo,
  type ObjectRef,
  type ReadAnswer,
  type ReadRequest,
  type Uploader,
  type WriteRequest,
} from '@fs/core/driver';
import { JsonApi, objectPath, parseDocument } from './json-api.js';
import type { GcsOptions } from './options.js';
import { checkMetadata, generationCondition, infoOf, resourceOf, type ObjectResource } from './resource.js';
import { insertObject, resumableUploader } from './upload.js';

const LIST_FIELDS = 'items(name,size,updated,generation),prefixes,nextPageToken';
/** GCS may work for about 30 s on a step of a rewrite before it answers. */
const REWRITE_STEP_MS = 60_000;
const REWRITE_BYTES_PER_MS = 10_000;

interface RewriteStep {
  done?: boolean;
  rewriteToken?: string;
  totalBytesRewritten?: string;
}

/** Translates the primitives of a blob store into the JSON API of Cloud Storage. */
export class GcsDriver implements BlobDriver {
  readonly schemes = ['gs'];
  readonly readsFromEnd = true;
  readonly uploader: Uploader<ObjectRef>;
  readonly checkWrite = checkMetadata;
  readonly #api: JsonApi;

  constructor(options: GcsOptions) {
    this.#api = new JsonApi(options);
    this.uploader = resumableUploader(this.#api, options.partSize);
  }

  resolve({ userInfo, host, port, path }: Location): ObjectRef {
    if (userInfo !== undefined || port !== undefined || !/^\w[\w.-]{0,221}$/.test(host ?? '')) {
      throw new StoreError('EINVAL', 'it names no valid bucket; write gs://bucket/key');
    }
    if (/[\r\n]|^\.\.?$|^\.well-known\/acme-challenge\/./.test(path)) {
      throw new StoreError('EINVAL', 'a GCS name holds no line break, is not "." or "..", and is no ACME challenge');
    }
    return { bucket: host!, key: path };
  }

  async stat(ref: ObjectRef, attempt: Attempt): Promise<ObjectInfo> {
    const request = { method: 'GET', path: `/storage/v1${objectPath(ref)}`, bucket: ref.bucket };
    return infoOf(await this.#api.call<ObjectResource>(request, attempt));
  }

  async read(ref: ObjectRef, request: ReadRequest, attempt: Attempt): Promise<ReadAnswer> {
    const body = await this.#api.open(
      {
        method: 'GET',
        path: `/storage/v1${objectPath(ref)}`,
        bucket: ref.bucket,
        // In a bucket with versioning, a generation stays readable after it is replaced.
        query: { alt: 'media', generation: request.version },
        // Accepting gzip stops GCS from unzipping a stored object, which would also make it ignore the range.
        headers: { range: rangeHeader(request), 'accept-encoding': 'gzip' },
      },
      attempt,
    );
    try {
      const { headers } = body;
      const version = headers['x-goog-generation'] as string | undefined;
      if (version === undefined && headers['content-range'] === undefined) throw foreignAnswer();
      const stored = headers['x-goog-stored-content-encoding'];
      if (stored !== undefined && (stored === 'gzip') !== (headers['content-encoding'] === 'gzip')) {
        throw new StoreError(
          'EIO',
          'the answer is not in the encoding of the stored bytes; check any proxy in between',
        );
      }
      const range = answeredRange(body.statusCode, headers['content-range'], headers['content-length']);
      const size = headers['x-goog-stored-content-length'];
      return { ...range, size: size === undefined ? range.size : statedSize(size), version, body };
    } catch (error) {
      body.destroy();
      throw error;
    }
  }

  async list(
    { bucket, key }: ObjectRef,
    { recursive, token, limit }: ListRequest,
    attempt: Attempt,
  ): Promise<ListPage> {
    const delimiter = recursive ? undefined : '/';
    const query = { prefix: key || undefined, delimiter, pageToken: token, maxResults: limit, fields: LIST_FIELDS };
    const page = await this.#api.call<{ items?: ObjectResource[]; prefixes?: string[]; nextPageToken?: string }>(
      { method: 'GET', path: `/storage/v1/b/${bucket}/o`, bucket, query },
      attempt,
    );
    const objects = (page.items ?? []).map((item) => ({ key: item.name, ...infoOf(item) }));
    return { objects, prefixes: page.prefixes ?? [], token: page.nextPageToken };
  }

  put(ref: ObjectRef, bytes: Uint8Array, write: WriteRequest, attempt: Attempt): Promise<void> {
    return insertObject(this.#api, ref, bytes, write, attempt);
  }

  async delete(ref: ObjectRef, ifVersion: string | undefined, attempt: Attempt): Promise<void> {
    const query = { ifGenerationMatch: generationCondition({ ifVersion }) };
    const request = { method: 'DELETE', path: `/storage/v1${objectPath(ref)}`, bucket: ref.bucket, query };
    const { body } = await this.#api.send(request, attempt);
    if (body.length > 0) parseDocument(body);
  }

  async copy({ source, info, target, write, publish, onProgress }: CopyRequest<ObjectRef>): Promise<void> {
    const path = `/storage/v1${objectPath(source)}/rewriteTo${objectPath(target)}`;
    const conditions = { ifSourceGenerationMatch: info.version, ifGenerationMatch: generationCondition(write) };
    for (let token: string | undefined, first = true; first || token !== undefined; first = false) {
      const query = { ...conditions, rewriteToken: token };
      // Stays unset if this step finishes the copy, also when its answer is lost and `publish` finds that out.
      token = undefined;
      await publish(async (attempt) => {
        attempt.allow(Math.min(REWRITE_STEP_MS, info.size / REWRITE_BYTES_PER_MS));
        const request = { method: 'POST', path, bucket: target.bucket, query, json: resourceOf(write) };
        const step = await this.#api.call<RewriteStep>(request, attempt);
        if (step.done) return;
        if (!step.rewriteToken) throw transient('the copy is unfinished and has no token');
        token = step.rewriteToken;
        onProgress(Number(step.totalBytesRewritten ?? 0));
      });
    }
  }

  close(): void {
    this.#api.close();
  }
}
