import assert from 'node:assert/strict';
import { toReadable, toWebStream, type SeekableByteChannel, type StreamOptions } from '@fs/core';
import { TELLING_BYTES } from '../content.js';
import { someRanges, type Pattern } from './reads.js';

/** A stream's chunks. Leaving the loop ends the stream, and waits until it has let go of the channel. */
type Chunks = (channel: SeekableByteChannel, options: StreamOptions) => AsyncIterable<Uint8Array>;

async function* nodeChunks(channel: SeekableByteChannel, options: StreamOptions): AsyncIterable<Uint8Array> {
  const stream = toReadable(channel, options);
  const closed = new Promise((resolve) => stream.once('close', resolve));
  try {
    yield* stream as AsyncIterable<Uint8Array>;
  } catch (error) {
    // Node wraps a signal's reason in an error of its own.
    throw (error as Error).name === 'AbortError' ? ((error as Error).cause ?? error) : error;
  } finally {
    await closed;
  }
}

/** Streams a few ranges of one channel, as a range server does for clients that mostly hang up early. */
function abandoning(chunksOf: Chunks): Pattern {
  return async (channel, size, pieces, { random, signal }) => {
    const ranges = someRanges(random, size);
    for (const [index, { position: start, length }] of ranges.entries()) {
      const end = random.pick([start + length - 1, size - 1, size + 2 ** 20]);
      const total = Math.min(end + 1, size) - start;
      const wanted = random.chance(0.8) ? random.between(TELLING_BYTES, length) : Infinity;
      const chunkBytes = random.pick([undefined, Math.max(TELLING_BYTES, Math.ceil(length / random.between(2, 6)))]);
      const autoClose = index === ranges.length - 1;
      let done = 0;
      for await (const bytes of chunksOf(channel, { start, end, chunkBytes, autoClose, signal })) {
        pieces.push({ position: start + done, bytes });
        done += bytes.length;
        assert(done <= total, 'a stream went past its end');
        if (done >= wanted) break;
      }
      assert(done >= Math.min(wanted, total), 'a stream ended early');
      signal.throwIfAborted();
      assert.equal(channel.isOpen(), !autoClose, 'a stream did not keep to autoClose');
    }
  };
}

/** The ways to stream a channel and leave early. */
export const STREAM_PATTERNS = { toReadable: abandoning(nodeChunks), toWebStream: abandoning(toWebStream) };
