import type { Writable } from 'node:stream';
import type { ConditionalWriteOptions } from '@fs/core';
import { WRITE_OPTIONS, checkOptions, invalid, lazyWritable, type OptionTable } from '@fs/core/driver';
import { sharedFileSystem } from './create-file-system.js';
import { optionsOf } from './node-options.js';
import { locationFor, type PathLike } from './path-like.js';

/** Options of {@link writeFile} and {@link createWriteStream}. */
export interface WriteFileOptions extends ConditionalWriteOptions {
  encoding?: BufferEncoding | null;
  /** `wx` is `EEXIST` if the file exists. Default `w`. */
  flag?: 'w' | 'wx';
  /** The same, by the name that Node's streams use. */
  flags?: 'w' | 'wx';
}

/** What {@link writeFile} takes. */
export type WriteData =
  string | ArrayBufferView | Iterable<string | ArrayBufferView> | AsyncIterable<string | ArrayBufferView>;

const OPTIONS: OptionTable<WriteFileOptions> = { ...WRITE_OPTIONS, encoding: null, flag: '', flags: '' };

/** Ignoring one of Node's other options would replace a file that was to be changed, or show one that was to be private. */
function settingsOf(given: BufferEncoding | WriteFileOptions | null | undefined): {
  encoding?: BufferEncoding;
  write: ConditionalWriteOptions;
} {
  const { encoding, flag, flags = flag ?? 'w', ...rest } = optionsOf(given);
  if (flags !== 'w' && flags !== 'wx') throw invalid('flag', 'w or wx; use open to change a file', flags);
  for (const [name, value] of Object.entries(rest)) {
    if (['mode', 'start', 'fd'].includes(name) && value !== undefined)
      throw invalid(name, 'none, as only node:fs takes it', value);
  }
  return { encoding, write: checkOptions('write', flags === 'wx' ? { ...rest, exclusive: true } : rest, OPTIONS) };
}

function bytesOf(data: unknown, encoding: BufferEncoding | undefined): Uint8Array {
  if (typeof data === 'string') return Buffer.from(data, encoding);
  if (ArrayBuffer.isView(data)) return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  throw invalid('data', 'a string, bytes, or an iterable of them', data);
}

/** Writes a whole file, which appears whole or not at all. On disk, missing directories are made. */
export async function writeFile(
  path: PathLike,
  data: WriteData,
  options?: BufferEncoding | WriteFileOptions | null,
): Promise<void> {
  const { encoding, write } = settingsOf(options);
  const isMany =
    typeof data === 'object' &&
    data !== null &&
    !ArrayBuffer.isView(data) &&
    (Symbol.iterator in data || Symbol.asyncIterator in data);
  const chunks = async function* (): AsyncGenerator<Uint8Array> {
    for await (const chunk of data as AsyncIterable<unknown>) yield bytesOf(chunk, encoding);
  };
  const file = sharedFileSystem().newOutputFile(locationFor(path));
  await file.write(isMany ? chunks() : bytesOf(data, encoding), write);
}

/** A stream into a file, which appears when the stream finishes. Destroying the stream leaves the old file. */
export function createWriteStream(path: PathLike, options?: BufferEncoding | WriteFileOptions): Writable {
  const { encoding, write } = settingsOf(options);
  const file = sharedFileSystem().newOutputFile(locationFor(path));
  const opening = write.exclusive ? file.create(write) : file.createOrOverwrite(write);
  return lazyWritable(opening, { signal: write.signal, defaultEncoding: encoding });
}
