import assert from 'node:assert/strict';
import { isFileSystemError, type ByteRange, type CallOptions, type SeekableByteChannel } from '@fs/core';
import { TELLING_BYTES, type Piece } from '../content.js';
import type { Random } from '../random.js';
import { needing, type Operation, type Turn } from './turn.js';

/** Reads some of a channel, and adds to `pieces` as it goes, so that what came before a failure is checked too. */
export type Pattern<Channel = SeekableByteChannel> = (
  channel: Channel,
  size: number,
  pieces: Piece[],
  turn: Turn,
) => Promise<void>;

/** One to four ranges within a file, each long enough to tell its version; none in an empty file. */
export function someRanges(random: Random, size: number): ByteRange[] {
  return Array.from({ length: size === 0 ? 0 : random.between(1, 4) }, () => {
    const position = random.between(0, size - TELLING_BYTES);
    return { position, length: random.between(TELLING_BYTES, Math.min(size - position, 100_000)) };
  });
}

/** The ways to read a channel. */
export const PATTERNS = {
  async loop(channel, size, pieces, { random, signal }) {
    const length = Math.max(TELLING_BYTES, Math.ceil(size / random.between(1, 12)));
    for (let position = 0, retried = false; ;) {
      assert.equal(channel.position(), position, 'the cursor is not after the last byte that was read');
      const target = new Uint8Array(length);
      let count: number;
      try {
        count = await channel.read(target, { signal });
      } catch (error) {
        // A failed read leaves the channel usable, and its cursor in place.
        if (retried || !isFileSystemError(error)) throw error;
        retried = true;
        continue;
      }
      assert.equal(count, position === size ? -1 : Math.min(length, size - position), 'a read gave a wrong count');
      if (count < 0) return;
      pieces.push({ position, bytes: target.subarray(0, count) });
      position += count;
    }
  },
  async readAt(channel, size, pieces, { random, signal }) {
    const reads = someRanges(random, size).map(async ({ position, length }) => {
      const bytes = new Uint8Array(length);
      assert.equal(await channel.readAt(position, bytes, { signal }), length, 'readAt gave a wrong count');
      pieces.push({ position, bytes });
    });
    // The first failure must not hide a wrong count in a later read.
    for (const result of await Promise.allSettled(reads)) {
      if (result.status === 'rejected' && result.reason instanceof assert.AssertionError) throw result.reason;
    }
    await Promise.all(reads);
  },
  async readRanges(channel, size, pieces, { random, signal }) {
    const ranges = someRanges(random, size);
    const results = await channel.readRanges(ranges, { signal });
    assert.deepEqual(
      results.map((bytes) => bytes.length),
      ranges.map((range) => range.length),
    );
    pieces.push(...results.map((bytes, i) => ({ position: ranges[i]!.position, bytes })));
  },
} satisfies Record<string, Pattern>;

/** A file system whose files open as `Channel`s. */
interface Opener<Channel> {
  newInputFile(location: string): { open(options: CallOptions): Promise<Channel> };
}

/** Opens a shared file through one of the turn's file systems, and reads it by `pattern`. */
export function readChannel<Channel extends SeekableByteChannel>(
  through: (turn: Turn) => Opener<Channel>,
  pattern: Pattern<Channel>,
): Operation {
  return (turn) => {
    const { round, random, store, signal } = turn;
    const location = round.shared(store, random);
    return needing(turn, location, async (start) => {
      const channel = await through(turn).newInputFile(location).open({ signal });
      const pieces: Piece[] = [];
      try {
        const size = await channel.size({ signal });
        await pattern(channel, size, pieces, turn).finally(() => round.sawBytes(location, start, size, pieces));
      } finally {
        await channel.close();
      }
    });
  };
}

/** Gets all of a shared file from `read`. */
export function readWhole(read: (turn: Turn, location: string) => Promise<Uint8Array>): Operation {
  return (turn) => {
    const location = turn.round.shared(turn.store, turn.random);
    return needing(turn, location, async (start) => {
      const bytes = await read(turn, location);
      turn.round.sawBytes(location, start, bytes.length, [{ position: 0, bytes }]);
    });
  };
}

/** Lists the round's directory. A file that is left out must have been missing. */
export const list: Operation = async ({ fs, round, store, signal }) => {
  const start = round.history.now();
  const directory = round.directory(store);
  const sizes = new Map<string, number>();
  for await (const { location, length } of fs.listFiles(directory, { signal })) {
    assert(!sizes.has(location.toString()), `${location.toString()} was listed twice`);
    sizes.set(location.toString(), length);
  }
  for (const location of new Set([...sizes.keys(), ...round.locations])) {
    if (location.startsWith(directory)) round.sawSize(location, start, sizes.get(location));
  }
};
