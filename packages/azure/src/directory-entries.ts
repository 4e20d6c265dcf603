import type { CallOptions, Location, LocationInput } from '@fs/core';
import {
  BlobFileSystem,
  StoreError,
  type Attempt,
  type BlobDriver,
  type ListPage,
  type ListRequest,
  type RetryOptions,
} from '@fs/core/driver';
import type { BlobRef } from './address.js';
import { listBlobs } from './listing.js';
import type { RestApi } from './rest-api.js';

/** The entry of the directory `d` is shown as the file `d/-`, so that it lies beneath its own directory. */
const SUFFIX = '/-';

function unsupported(): Promise<never> {
  return Promise.reject(new StoreError('ENOTSUP', 'the entry of a directory has no content'));
}

function entryDriver(api: RestApi, files: BlobDriver<BlobRef>): BlobDriver<BlobRef> {
  /** A name sorts before all that it starts, so a page of one finds it. */
  async function ownEntry(prefix: BlobRef, attempt: Attempt): Promise<ListPage['objects']> {
    const key = prefix.key.slice(0, -1);
    try {
      const { directories } = await listBlobs(api, { ...prefix, key }, { recursive: true, limit: 1 }, attempt);
      return directories.filter((entry) => entry.key === key);
    } catch (error) {
      // The credentials may reach only what is inside.
      if (error instanceof StoreError && error.code === 'EACCES') return [];
      throw error;
    }
  }

  return {
    schemes: files.schemes,
    resolve: (location) => files.resolve(location),
    stat: unsupported,
    read: unsupported,
    put: unsupported,
    async list(prefix: BlobRef, request: ListRequest, attempt: Attempt): Promise<ListPage> {
      const own = request.token === undefined && prefix.key.length > 1 ? await ownEntry(prefix, attempt) : [];
      const { directories, token } = await listBlobs(api, prefix, request, attempt);
      const objects = [...own, ...directories].map((entry) => ({ ...entry, key: entry.key + SUFFIX }));
      return { objects, prefixes: [], token };
    },
    async delete(ref, _, attempt): Promise<void> {
      await api.change({ method: 'DELETE', ref: { ...ref, key: ref.key.slice(0, -SUFFIX.length) } }, attempt);
    },
  };
}

/**
 * The directories of a hierarchical account, and those that Hadoop or blobfuse made in a flat one. Each is an empty
 * blob whose name has no slash at its end, and can be deleted only after all that is beneath it.
 */
export class DirectoryEntries {
  readonly #view: BlobFileSystem;

  constructor(api: RestApi, files: BlobDriver<BlobRef>, options: RetryOptions) {
    this.#view = new BlobFileSystem(entryDriver(api, files), options);
  }

  /** True if `directory`, or one beneath it, has an entry. */
  exist(directory: LocationInput, options?: CallOptions): Promise<boolean | undefined> {
    return this.#view.directoryExists(directory, options);
  }

  /** Deletes the entries of `directory` and of all beneath it, the deepest first. */
  async delete(directory: LocationInput, options?: CallOptions): Promise<void> {
    const levels: (Location[] | undefined)[] = [];
    for await (const { location } of this.#view.listFiles(directory, { signal: options?.signal })) {
      (levels[location.path.split('/').length] ??= []).push(location);
    }
    for (const level of levels.reverse()) if (level) await this.#view.deleteFiles(level, options);
  }

  close(): Promise<void> {
    return this.#view.close();
  }
}
