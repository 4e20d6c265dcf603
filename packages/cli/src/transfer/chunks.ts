import type { CallOptions, FileEntry, SeekableByteChannel } from '@fs/core';
import { READ_WHOLE, readPieces } from '@fs/core/internal';
import type { PrefetchingChannel } from '@fs/prefetch';
import type { Context } from '../context.js';
import { isLocal } from '../operands/operand.js';
import type { Range } from '../options.js';

// Small enough to stay in the processor's cache between the read and the write, large enough that calls cost nothing.
const CHUNK_BYTES = 1024 * 1024;

// One buffer is read into while the consumer has the other. Reading further ahead is the prefetcher's job, or the kernel's.
const CHUNKS = { pieceBytes: CHUNK_BYTES, concurrency: 1, buffers: 2, mayEndEarly: true };

function extentOf(range: Range | undefined, size: number): { start: number; end: number } {
  if (!range) return { start: 0, end: Infinity };
  if ('tail' in range) return { start: Math.max(0, size - range.tail), end: size };
  return { start: range.first, end: Math.min(size, range.last + 1) };
}

/** Closes a channel, and adds the statistics of one with read-ahead to the tally. */
export function closeCounted({ tally }: Context, channel: SeekableByteChannel | PrefetchingChannel): Promise<void> {
  if ('getStatistics' in channel) tally.addPrefetch(channel.getStatistics());
  return channel.close();
}

/** Opens a remote file with read-ahead. The request that finds it brings its first bytes only if those are wanted. */
async function openRemote(
  { fs, options }: Context,
  { location }: FileEntry,
  signal: AbortSignal,
): Promise<SeekableByteChannel> {
  const { prefetch, withPrefetch } = await import('@fs/prefetch');
  if (options.range) return prefetch(await fs.newInputFile(location).open({ signal }));
  return withPrefetch(fs)
    .newInputFile(location)
    .open({ signal, ...{ [READ_WHOLE]: true } });
}

/** The bytes of a file, or of `--range` in it. A chunk is overwritten once the next is asked for. */
export async function* chunksOf(
  context: Context,
  entry: FileEntry,
  signal: AbortSignal,
): AsyncGenerator<Uint8Array, void, void> {
  const { fs, options } = context;
  const file = fs.newInputFile(entry.location);
  const local = isLocal(entry.location);
  // For a small object, one request beats opening it and then reading ahead.
  if (!local && !options.range && entry.length <= CHUNK_BYTES) return yield await file.readAll({ signal });

  const channel = await (local ? file.open({ signal }) : openRemote(context, entry, signal));
  try {
    const extent = extentOf(options.range, options.range ? await channel.size({ signal }) : entry.length);
    const readAt = (position: number, target: Uint8Array, call?: CallOptions): Promise<number> =>
      channel.readAt(position, target, { ...call, runEnd: extent.end });
    yield* readPieces({ readAt, hints: channel.hints }, { ...CHUNKS, ...extent, signal });
  } finally {
    await closeCounted(context, channel);
  }
}
