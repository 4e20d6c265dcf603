import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { isFileSystemError, type ByteRange } from '@fs/core';
import type { PrefetchingChannel } from '@fs/prefetch';
import { TELLING_BYTES, type Piece } from '../content.js';
import { someRanges, type Pattern } from './reads.js';

const PAUSE_MS = 10;
/** Half a minute of pauses: several times what a request takes to use up its attempts. */
const MAX_EMPTY_POLLS = 3_000;

/** Gets `range` by polling alone, and fails if `maxEmptyPolls` in a row bring neither a byte nor an error. */
export async function pollRange(
  channel: PrefetchingChannel,
  { position, length }: ByteRange,
  pieces: Piece[],
  signal: AbortSignal,
  maxEmptyPolls = MAX_EMPTY_POLLS,
): Promise<void> {
  const bytes = new Uint8Array(length);
  let done = 0;
  channel.seek(position);
  try {
    for (let empty = 0, retried = false; done < length;) {
      signal.throwIfAborted();
      assert.equal(channel.position(), position + done, 'the cursor is not after the last byte that was polled');
      const ready = Math.min(channel.available(), length - done);
      let count: number;
      try {
        count = channel.tryRead(bytes.subarray(done));
      } catch (error) {
        // An error is thrown once, and the next poll tries again.
        if (retried || !isFileSystemError(error)) throw error;
        retried = true;
        empty = 0;
        continue;
      }
      assert.equal(count, ready, 'tryRead did not give what was available');
      done += count;
      empty = count === 0 ? empty + 1 : 0;
      assert(empty < maxEmptyPolls, `a poll never ended: ${empty} gave nothing at ${position + done}`);
      if (count === 0) await sleep(PAUSE_MS);
    }
  } finally {
    if (done >= TELLING_BYTES) pieces.push({ position, bytes: bytes.subarray(0, done) });
  }
}

/** Polls a few ranges, among hints that it mostly leaves unread. */
export const poll: Pattern<PrefetchingChannel> = async (channel, size, pieces, { random, signal }) => {
  for (const range of someRanges(random, size)) {
    if (random.chance(0.6)) channel.hint(random.pick([someRanges(random, size), [{ position: 0, length: size }]]));
    await pollRange(channel, range, pieces, signal);
  }
  assert.equal(channel.seek(size).tryRead(new Uint8Array(1)), -1, 'a poll at the end did not say so');
};
