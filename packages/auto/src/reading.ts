import type { CallOptions, FullChannel } from '@fs/core';
import type { KnownOptions } from '@fs/core/driver';
import {
  READ_WHOLE,
  checkOptions,
  integerOption,
  lazyReadable,
  type AlwaysThere,
  type LazyReadable,
} from '@fs/core/internal';
import type { PrefetchingChannel } from '@fs/prefetch';
import { sharedFileSystem } from './create-file-system.js';
import { STREAM_LIFE, modeOf, optionsOf, withoutNodeOnly, type StreamLifeOptions } from './node-options.js';
import { locationFor, streamPath, type PathLike } from './path-like.js';

/** Options of {@link readFile}. */
export interface ReadFileOptions extends CallOptions {
  encoding?: BufferEncoding | null;
}

/** Options of {@link createReadStream}. */
export interface ReadStreamOptions extends ReadFileOptions, StreamLifeOptions {
  /** Changes nothing: the file is only read. */
  flags?: string;
  start?: number;
  /** The last byte, inclusive. */
  end?: number;
  /** The size of a chunk. By default it doubles from 64 KiB to 1 MiB. */
  highWaterMark?: number;
}

/** What {@link createReadStream} gives: the members and events of Node's `ReadStream`, without a descriptor. */
export interface ReadStream extends LazyReadable {
  /** The path as it was given; a web address without its secrets. */
  readonly path?: AlwaysThere<string>;
}

const NODE_HIGH_WATER_MARK = 64 * 1024;
const READ_FILE: KnownOptions<ReadFileOptions> = { signal: null, encoding: null };
const READ_STREAM: KnownOptions<ReadStreamOptions> = {
  ...READ_FILE,
  ...STREAM_LIFE,
  flags: null,
  start: null,
  end: null,
  highWaterMark: null,
};

/** Opens a channel: one with read-ahead, or with Node's other `flags` one that writes. */
export function open(path: PathLike, flags?: 'r' | CallOptions): Promise<FullChannel & PrefetchingChannel>;
export function open(path: PathLike, flags: string): Promise<FullChannel>;
export async function open(path: PathLike, flags: string | CallOptions = 'r'): Promise<FullChannel> {
  const [fs, location] = [sharedFileSystem(), locationFor(path)];
  if (typeof flags === 'object') return fs.newInputFile(location).open(flags);
  return flags === 'r' ? fs.newInputFile(location).open() : fs.newByteChannel(location, modeOf(flags));
}

/** The whole file: a `Buffer`, or with an encoding a string. */
export function readFile(
  path: PathLike,
  options: BufferEncoding | (CallOptions & { encoding: BufferEncoding }),
): Promise<string>;
export function readFile(
  path: PathLike,
  options?: (CallOptions & { encoding?: null }) | null,
): Promise<Buffer<ArrayBuffer>>;
export function readFile(path: PathLike, options?: BufferEncoding | ReadFileOptions | null): Promise<Buffer | string>;
export async function readFile(
  path: PathLike,
  options?: BufferEncoding | ReadFileOptions | null,
): Promise<Buffer | string> {
  const { encoding, signal } = checkOptions('readFile', optionsOf(options), READ_FILE);
  const bytes = await sharedFileSystem().newInputFile(locationFor(path)).readAll({ signal });
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return encoding ? buffer.toString(encoding) : buffer;
}

/** A stream of the file, with read-ahead. A missing file is the stream's error. */
export function createReadStream(path: PathLike, options?: BufferEncoding | ReadStreamOptions): ReadStream {
  const given = withoutNodeOnly(optionsOf(options), { fd: null });
  const { autoClose, highWaterMark, ...rest } = checkOptions('createReadStream', given, READ_STREAM);
  const chunkBytes = integerOption('highWaterMark', highWaterMark ?? undefined, 1, 2 ** 30);
  const location = locationFor(path);
  const isWhole = !rest.start && (rest.end ?? Infinity) === Infinity;
  const stream = lazyReadable(open(location, { signal: rest.signal, ...(isWhole && { [READ_WHOLE]: true }) }), {
    ...rest,
    chunkBytes,
    highWaterMark: chunkBytes ?? NODE_HIGH_WATER_MARK,
    autoDestroy: autoClose,
  });
  return Object.assign(stream, { path: streamPath(path, location) });
}
