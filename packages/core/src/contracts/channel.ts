import type { Location } from '../location/location.js';
import type { FileEntry } from './entries.js';

/**
 * The bytes that a read gives. Ours are always in an `ArrayBuffer`, so they fit `Response`, `Blob` and Web Crypto. The
 * type leaves the buffer open, so that a provider which declares a plain `Uint8Array` fits too. It is an interface
 * because linters take an alias for `any` wherever it is passed on.
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any, @typescript-eslint/no-empty-object-type
export interface Bytes extends Uint8Array<any> {}

/** The last, optional argument of every call that does I/O. An abort rejects with the signal's reason. */
export interface CallOptions {
  signal?: AbortSignal;
}

/** Options of {@link SeekableByteChannel.readAt}. */
export interface ReadAtOptions extends CallOptions {
  /** Told how many bytes at the start of the target are final, as they arrive. See {@link ChannelHints.progressive}. */
  onProgress?: (bytes: number) => void;
  /**
   * The caller means to read on, in order, up to this position and no further. It may be `Infinity`. A remote channel
   * then serves those reads from one request, and read-ahead starts at once for an end that is finite.
   */
  runEnd?: number;
}

/** `length` bytes from `position`. */
export interface ByteRange {
  position: number;
  length: number;
}

/** What a channel tells a read-ahead wrapper about itself. */
export interface ChannelHints {
  /** The file, for errors and diagnostics. */
  location?: Location;
  /**
   * `readAt` does its own retries, means it when it calls `onProgress`, and on an abort settles promptly and, unless
   * `local`, writes no further byte. A wrapper that changes the bytes must not pass this on.
   */
  progressive?: boolean;
  /** Its bytes may be in this machine's memory, where reading ahead of a large read only adds a copy. */
  local?: boolean;
  /** The same object for all channels of one file system, so that read-ahead can start from what earlier ones learnt. */
  store?: object;
  /** The largest request to make, unless an option says otherwise. */
  maxRequestBytes?: number;
  /** The most requests to have in flight, unless an option says otherwise. */
  maxConcurrency?: number;
  /** With `progressive`: true while other threads do its work, so that a target in shared memory saves a copy. */
  prefersShared?: () => boolean;
}

/**
 * A file with a cursor.
 *
 * Positions are safe integers from 0; anything else is `EINVAL`. Cursor calls (`read`, `write`, `truncate`, `seek`)
 * that overlap run in the order they were made. A read that fails or is aborted leaves the cursor where it was and
 * the channel usable. Reading a write-only channel, writing a read-only one, or using a closed one is `EBADF`.
 * All bytes come from one version of the file; if that version is gone, reading is `ESTALE`.
 */
export interface SeekableByteChannel extends AsyncDisposable {
  readonly hints?: ChannelHints;
  /** The cursor. */
  position(): number;
  /** Moves the cursor, with no I/O. Past the end is legal. */
  seek(position: number): this;
  /** The length of the file, with this channel's writes. */
  size(options?: CallOptions): Promise<number>;
  /**
   * The version that this channel reads, even after the file was replaced; no request once the file has been found. A
   * channel that has written gives its present length, and no `version`.
   */
  stat?(options?: CallOptions): Promise<FileEntry>;
  /** Fills `target` unless the file ends, and moves the cursor. Gives -1 at the end, and 0 for an empty target. */
  read(target: Uint8Array, options?: CallOptions): Promise<number>;
  /** As `read`, but from `position` and without the cursor. Many may run at once. */
  readAt(position: number, target: Uint8Array, options?: ReadAtOptions): Promise<number>;
  /** Exactly these bytes, or `EOF` if the file is shorter. */
  readFully(position: number, length: number, options?: CallOptions): Promise<Bytes>;
  /** The last `length` bytes, or the whole file if it is shorter. */
  readTail(length: number, options?: CallOptions): Promise<Bytes>;
  /** `readFully` for each range, in the order given. Near ranges share a request, and requests run in parallel. */
  readRanges(ranges: readonly ByteRange[], options?: CallOptions): Promise<Bytes[]>;
  /** Writes all of `source` at the cursor, or at the end in append mode. A gap past the end reads as zeros. */
  write(source: Uint8Array, options?: CallOptions): Promise<number>;
  /** Shortens the file, never grows it, and pulls the cursor back to `size`. */
  truncate(size: number, options?: CallOptions): Promise<void>;
  isOpen(): boolean;
  /** Cancels reads, finishes writes and, on a blob store, publishes them. A second call waits for the first. */
  close(options?: CallOptions): Promise<void>;
}

/**
 * How to open a channel; with none of `read`, `write` and `append`, it reads. Options that contradict each other
 * are `EINVAL`, and one that the store cannot honour is `ENOTSUP`.
 */
export interface OpenOptions extends CallOptions {
  read?: boolean;
  write?: boolean;
  /** Every write goes to the end. */
  append?: boolean;
  /** Creates a missing file. Needs `write` or `append`. */
  create?: boolean;
  /** Creates the file; `EEXIST` if there is one. Needs `write` or `append`. */
  createNew?: boolean;
  /** Starts from an empty file. Needs `write`, and excludes `append`. */
  truncateExisting?: boolean;
  deleteOnClose?: boolean;
  /** A hint that the file will have gaps. */
  sparse?: boolean;
  /** Each write reaches the disk, with the file's metadata, before it resolves. Blob stores: `ENOTSUP`. */
  sync?: boolean;
  /** As `sync`, for the content alone. */
  dsync?: boolean;
  /** Blob stores: the limit for the download at open, and for the upload at close. */
  timeoutMs?: number;
}
