import type { SeekableByteChannel } from '../contracts/channel.js';
import { ParallelReader } from '../download/parallel-reader.js';
import { readPieces } from './read-pieces.js';

/** A file alone may hold 96 MiB, nearly what read-ahead may. Files that are read at once need less each to fill a link. */
const [MOST_PIECES, LEAST_PIECES] = [24, 8];

/** How many remote files this thread is reading. */
let reading = 0;

/** The `size` bytes of a file, in pieces that are overwritten once the next is asked for. */
export async function* readWhole(
  channel: Pick<SeekableByteChannel, 'readAt' | 'hints'>,
  size: number,
  signal: AbortSignal,
): AsyncGenerator<Uint8Array, void, void> {
  if (!ParallelReader.suits(channel)) return yield* readPieces(channel, { end: size, signal });
  const reader = new ParallelReader(channel, size);
  const concurrency = Math.max(LEAST_PIECES, Math.floor(MOST_PIECES / ++reading));
  try {
    yield* readPieces(reader, { concurrency, end: size, signal });
  } finally {
    reading--;
    reader.close();
  }
}
