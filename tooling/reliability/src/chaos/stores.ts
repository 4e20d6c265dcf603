import { SwitchingFileSystem, isFileSystemError, type FileSystem } from '@fs/core';
import { GcsFileSystem } from '@fs/gcs';
import { LocalFileSystem } from '@fs/local';
import { MemoryFileSystem } from '@fs/memory';
import { S3FileSystem } from '@fs/s3';
import {
  startGcsServer,
  startS3Server,
  trustedIdentity,
  type GcsServer,
  type S3Server,
  type StorageServer,
} from '@fs/servers';

const BUCKET = 'chaos';
/** Long enough that a busy machine seldom times out a request that the server was not told to delay. */
const RETRY = { idleTimeoutMs: 1_500, maxAttempts: 3 };

/** What each store's locations start with. */
export const ROOTS = { s3: `s3://${BUCKET}/`, gcs: `gs://${BUCKET}/`, local: 'local:///', memory: 'memory:///' };

/** The name of a store. */
export type Store = keyof typeof ROOTS;

/** The stores that are behind a server. */
export const REMOTE = ['s3', 'gcs'] as const;

/** The smallest parts that each remote store takes. */
export const PART_BYTES = { s3: 5 * 2 ** 20, gcs: 256 * 1024 };

/** The four stores behind one file system, and a way to their content that no fault touches. */
export class Stores {
  readonly fs: FileSystem;
  /** The options of the remote providers. */
  readonly options;

  private constructor(
    readonly servers: { s3: S3Server; gcs: GcsServer },
    readonly localRoot: string,
  ) {
    const { s3, gcs } = servers;
    const { credentials } = s3;
    this.options = {
      s3: { ...RETRY, endpoint: s3.endpoint, credentials, region: 'us-east-1', partSize: PART_BYTES.s3 },
      gcs: { ...RETRY, endpoint: gcs.endpoint, anonymous: true, partSize: PART_BYTES.gcs },
    };
    this.fs = new SwitchingFileSystem([
      new S3FileSystem(this.options.s3),
      new GcsFileSystem(this.options.gcs),
      new LocalFileSystem({ root: localRoot }),
      new MemoryFileSystem(),
    ]);
  }

  static async start(localRoot: string): Promise<Stores> {
    const options = { logRequests: false, pageSize: 4, identity: trustedIdentity() };
    const [s3, gcs] = [await startS3Server(options), await startGcsServer({ ...options, rewriteStepBytes: 2 ** 18 })];
    for (const server of [s3, gcs]) server.createBucket(BUCKET);
    return new Stores({ s3, gcs }, localRoot);
  }

  /** What the store really holds. */
  async peek(location: string): Promise<Uint8Array | undefined> {
    const remote = this.#remote(location);
    if (remote) return remote.server.getObject(BUCKET, remote.key);
    try {
      return await this.fs.newInputFile(location).readAll();
    } catch (error) {
      if (isFileSystemError(error, 'ENOENT')) return undefined;
      throw error;
    }
  }

  /** Replaces a file, or without `bytes` deletes it, as another client would. */
  async plant(location: string, bytes?: Uint8Array): Promise<void> {
    const remote = this.#remote(location);
    if (!remote) await (bytes ? this.fs.newOutputFile(location).write(bytes) : this.fs.deleteFile(location));
    else if (bytes) remote.server.putObject(BUCKET, remote.key, bytes);
    else remote.server.deleteObject(BUCKET, remote.key);
  }

  #remote(location: string): { server: StorageServer; key: string } | undefined {
    const store = REMOTE.find((name) => location.startsWith(ROOTS[name]));
    return store && { server: this.servers[store], key: location.slice(ROOTS[store].length) };
  }
}
