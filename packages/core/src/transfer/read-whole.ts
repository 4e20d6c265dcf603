import type { SeekableByteChannel } from '../contracts/channel.js';
import { ParallelReader } from '../download/parallel-reader.js';
import { readPieces } from './read-pieces.js';

/** 96 MiB, which is nearly what read-ahead may hold. Only what the link needs of it is asked for at a time. */
const REMOTE_PIECES = { pieceBytes: 4 * 1024 * 1024, concurrency: 24 };

/** The `size` bytes of a file, in pieces that are overwritten once the next is asked for. */
export async function* readWhole(
  channel: Pick<SeekableByteChannel, 'readAt' | 'hints'>,
  size: number,
  signal: AbortSignal,
): AsyncGenerator<Uint8Array, void, void> {
  if (!ParallelReader.suits(channel)) return yield* readPieces(channel, { end: size, signal });
  const reader = new ParallelReader(channel, size);
  try {
    yield* readPieces(reader, { ...REMOTE_PIECES, end: size, signal });
  } finally {
    reader.close();
  }
}
