import { Readable, Writable, type ReadableOptions, type WritableOptions } from 'node:stream';
import type { SeekableByteChannel } from '../contracts/channel.js';
import type { FileWriter } from '../contracts/files.js';
import { checkMethods } from '../support/validate.js';
import { ChunkReader, streamOptions, type StreamOptions } from './chunk-reader.js';

/** The error that destroyed a stream outranks one from cleaning up after it. */
function settle(work: Promise<unknown>, done: (error: Error | null) => void, error: Error | null = null): void {
  work.then(
    () => done(error),
    (failure: Error) => done(error ?? failure),
  );
}

function readableOf(reader: ChunkReader | Promise<ChunkReader>, options: ReadableOptions): Readable {
  const opening = Promise.resolve(reader);
  return new Readable({
    ...options,
    ...(reader instanceof Promise && { construct: (done) => settle(opening, done) }),
    read(): void {
      opening
        .then((opened) => opened.next())
        .then((chunk) => this.push(chunk ?? null))
        .catch((error: Error) => this.destroy(error));
    },
    destroy: (error, done) =>
      settle(reader instanceof Promise ? reader.then((opened) => opened.close()) : reader.close(), done, error),
  });
}

/** A Node stream of a channel's bytes. It reads only as fast as it is consumed; destroying it cancels its read. */
export function toReadable(channel: SeekableByteChannel, options: StreamOptions = {}): Readable {
  return readableOf(new ChunkReader(channel, streamOptions('toReadable', options)), { signal: options.signal });
}

/** As `toReadable`, for a channel that is still opening. A failure to open is the stream's error. */
export function lazyReadable(
  opening: Promise<SeekableByteChannel>,
  options: StreamOptions & Pick<ReadableOptions, 'encoding'>,
): Readable {
  const reader = opening.then(async (channel) => {
    try {
      return new ChunkReader(channel, options);
    } catch (error) {
      await channel.close();
      throw error;
    }
  });
  reader.catch(() => {}); // The stream looks at it only on the next tick.
  return readableOf(reader, { signal: options.signal, encoding: options.encoding });
}

/** A Node stream into a writer. Ending it publishes the file before `finish`; destroying it aborts the writer. */
export function toWritable(writer: FileWriter): Writable {
  checkMethods('writer', writer, ['write', 'close']);
  return new Writable(writingTo(() => writer));
}

/** As `toWritable`, for a writer that is still opening. A failure to open is the stream's error. */
export function lazyWritable(
  opening: Promise<FileWriter>,
  options: Pick<WritableOptions, 'signal' | 'defaultEncoding'>,
): Writable {
  let writer: FileWriter | undefined;
  const opened = opening.then((each) => (writer = each));
  opened.catch(() => {}); // The stream looks at it only on the next tick.
  return new Writable({ ...options, ...writingTo(() => writer), construct: (done) => settle(opened, done) });
}

/** Node writes nothing to a stream that failed to open, but does destroy it. */
function writingTo(writer: () => FileWriter | undefined): WritableOptions {
  return {
    write: (chunk: Buffer, _encoding, done) => settle(writer()!.write(chunk), done),
    final: (done) => settle(writer()!.close(), done),
    destroy: (error, done) => settle(writer()?.abort() ?? Promise.resolve(), done, error),
  };
}
