import type { Readable } from 'node:stream';
import type { CallOptions, SeekableByteChannel } from '@fs/core';
import { checkOptions, lazyReadable, type OptionTable } from '@fs/core/driver';
import type { PrefetchingChannel } from '@fs/prefetch';
import { sharedFileSystem } from './create-file-system.js';
import { modeOf, optionsOf } from './node-options.js';
import { locationFor, type PathLike } from './path-like.js';

/** Options of {@link readFile}. */
export interface ReadFileOptions extends CallOptions {
  encoding?: BufferEncoding | null;
}

/** Options of {@link createReadStream}. */
export interface ReadStreamOptions extends ReadFileOptions {
  start?: number;
  /** The last byte, inclusive. */
  end?: number;
  /** The size of a chunk. By default it doubles from 64 KiB to 1 MiB. */
  highWaterMark?: number;
}

const READ_FILE: OptionTable<ReadFileOptions> = { signal: null, encoding: null };
const READ_STREAM: OptionTable<ReadStreamOptions> = { ...READ_FILE, start: null, end: null, highWaterMark: null };

/** Opens a channel: one with read-ahead, or with Node's other `flags` one that writes. */
export function open(path: PathLike, flags?: 'r' | CallOptions): Promise<PrefetchingChannel>;
export function open(path: PathLike, flags: string): Promise<SeekableByteChannel>;
export async function open(path: PathLike, flags: string | CallOptions = 'r'): Promise<SeekableByteChannel> {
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
export function createReadStream(path: PathLike, options?: BufferEncoding | ReadStreamOptions): Readable {
  const {
    encoding,
    signal,
    start,
    end,
    highWaterMark: chunkBytes,
  } = checkOptions('createReadStream', optionsOf(options), READ_STREAM);
  return lazyReadable(open(locationFor(path), { signal }), { encoding, signal, start, end, chunkBytes });
}
