import type { FileSystem, LocationLike } from '@fs/core';

/** What one test runs against. */
export interface Fixture {
  /** A new file system. The suite closes it. */
  fs: FileSystem;
  /** An empty directory, such as `s3://fresh-bucket/`. The suite deletes all that is in it. */
  root: LocationLike;
  /** Stores a folder marker as a console would: an empty object whose key is `path`, such as `dir/`, under the root. */
  putMarker?(path: string): Promise<unknown> | void;
  /** Called after the test, once `fs` is closed. */
  dispose?(): Promise<unknown> | void;
}

/** The two functions that jest, vitest, mocha and `node:test` have in common. */
export interface TestRunner {
  describe: (name: string, body: () => void) => unknown;
  test: (name: string, body: () => Promise<void>, timeoutMs?: number) => unknown;
}

/** Options of `describeFileSystem`. */
export interface ConformanceOptions {
  /** Whether a path is a literal key, or leads through real directories. */
  kind: 'blob' | 'hierarchical';
  /** Called for each test. */
  create: () => Fixture | Promise<Fixture>;
  /** Default: the global `describe` and `test`. */
  runner?: TestRunner;
  /** The provider's upload part size in bytes, around which files are written. Default: 5 MiB. */
  partSize?: number;
  /** Whether `stat` returns the content type, encoding and metadata. Default: true for a blob store. */
  keepsMetadata?: boolean;
  /**
   * Whether `stat` also returns `cacheControl`, `contentDisposition` and `contentLanguage`, and a copy honours
   * `attributes`. Default: false.
   */
  keepsAttributes?: boolean;
  /** How many files make a listing of several pages. Default: 2,500. */
  manyFiles?: number;
  /** Those of the suite's odd names, such as `a//b`, that the store cannot hold and must refuse with `EINVAL`. */
  refusedNames?: readonly string[];
  /** Seeds the random sequences of channel calls. Default: 1. */
  seed?: number;
  /** The limit for one test, where the runner takes one. Default: two minutes. */
  timeoutMs?: number;
}

/** What one test of a read-only provider runs against. Files come and go behind the provider's back. */
export interface ReadOnlyFixture extends Omit<Fixture, 'putMarker'> {
  /** Stores a file under the root, or replaces it with a new version. `path` may have slashes. */
  putFile(path: string, bytes: Uint8Array): Promise<unknown> | void;
  /** Deletes a file that `putFile` stored. */
  removeFile(path: string): Promise<unknown> | void;
  /** How a path is written in a location, such as percent-encoded in a URL. Default: as it is. */
  encodePath?(path: string): string;
}

/** Options of `describeReadOnlyFileSystem`. */
export interface ReadOnlyConformanceOptions extends Pick<ConformanceOptions, 'runner' | 'timeoutMs'> {
  /** Called for each test. */
  create: () => ReadOnlyFixture | Promise<ReadOnlyFixture>;
  /** Whether it lists directories. If not, a listing must be `ENOTSUP`. Default: false. */
  lists?: boolean;
}
