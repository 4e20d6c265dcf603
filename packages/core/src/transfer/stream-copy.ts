import type { CallOptions, SeekableByteChannel } from '../contracts/channel.js';
import type { CopyOptions } from '../contracts/file-system.js';
import type { FileEntry, InputFile, OutputFile } from '../contracts/files.js';
import { failure } from '../errors.js';
import { withSignals } from '../support/abort.js';
import { splitRange } from '../support/ranges.js';

// 64 MiB in flight fills a link of 400 MiB/s with 30 ms of latency.
const PIECE_BYTES = 4 * 1024 * 1024;
const PIECES_IN_FLIGHT = 16;

/**
 * Gives the first `size` bytes of `source` in order, reading several pieces at once. A piece is overwritten once
 * the next is asked for. `EOF` if the file is shorter.
 */
export async function* readPieces(
  source: Pick<SeekableByteChannel, 'readAt' | 'hints'>,
  size: number,
  signal: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const ranges = splitRange(0, size, PIECE_BYTES);
  const reads: Promise<Uint8Array>[] = [];
  const readNext = (spare?: Uint8Array): void => {
    const next = ranges.next();
    if (next.done) return;
    const { position, length } = next.value;
    const piece = spare?.subarray(0, length) ?? Buffer.allocUnsafeSlow(length);
    const read = source.readAt(position, piece, { signal }).then((count) => {
      if (count === length) return piece;
      throw failure('EOF', 'read', source.hints?.location, `the file ends before its stated ${size} bytes`);
    });
    read.catch(() => {}); // It is awaited in its turn, or not at all if an earlier piece fails.
    reads.push(read);
  };
  for (let count = 0; count < PIECES_IN_FLIGHT; count++) readNext();
  for (let read = reads.shift(); read; read = reads.shift()) {
    const piece = await read;
    yield piece;
    readNext(piece);
  }
}

/** Copies a file through this process, with its content type and metadata. Gives the source's entry as copied. */
export function streamCopy(source: InputFile, target: OutputFile, options: CopyOptions = {}): Promise<FileEntry> {
  return withSignals([options.signal], async (controller) => {
    const call: CallOptions = { signal: controller.signal };
    const entry = await source.stat(call);
    const channel = await source.open(call);
    try {
      const size = await channel.size(call);
      const pieces = async function* (): AsyncGenerator<Uint8Array> {
        let copied = 0;
        for await (const piece of readPieces(channel, size, controller.signal)) {
          yield piece;
          options.onProgress?.((copied += piece.length));
        }
      };
      const { contentType, contentEncoding, metadata } = entry;
      const exclusive = !options.overwrite;
      await target.write(pieces(), { ...call, contentType, contentEncoding, metadata, exclusive, sizeHint: size });
      return entry;
    } finally {
      controller.abort();
      await channel.close();
    }
  });
}
