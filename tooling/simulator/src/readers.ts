import type { SeekableByteChannel } from '@fs/core';
import type { Network } from './network.js';

export const KIB = 1024;
export const MIB = 1024 * KIB;
export const GIB = 1024 * MIB;

type Opening = Promise<SeekableByteChannel>;

/** A target that takes no copy, which would be most of a simulation's work. */
class Sink extends Uint8Array {
  override set(): void {}
}

/** Reads `length` bytes at each position in turn, and closes the channel. `after` is called after each. */
export async function readEach(
  opening: Opening,
  positions: Iterable<number>,
  length: number,
  after?: () => void,
): Promise<void> {
  await using channel = await opening;
  const piece = new Sink(length);
  for (const position of positions) {
    await channel.readAt(position, piece);
    after?.();
  }
}

/** From `start` up or down to `end`, which is not among them. */
export function* steps(start: number, end: number, step: number): Generator<number> {
  for (let position = start; step > 0 ? position < end : position > end; position += step) yield position;
}

/** The plain read loop, to the end of the file. */
export async function scan(opening: Opening, readBytes = 64 * KIB, after?: () => void): Promise<void> {
  await using channel = await opening;
  const piece = new Sink(readBytes);
  while ((await channel.read(piece)) > 0) after?.();
}

/** The positions of `count` cursors that take turns, each through its own part of a file. */
export function* inTurns(size: number, count: number, readBytes: number): Generator<number> {
  for (const offset of steps(0, size / count, readBytes)) yield* steps(offset, size, size / count);
}

/** `count` seeded positions below `size`. */
export function* scattered(size: number, count: number): Generator<number> {
  for (let state = 12_345; count-- > 0;)
    yield Math.floor(((state = (state * 48_271) % (2 ** 31 - 1)) / 2 ** 31) * size);
}

/** The last 8 bytes, then the `length` before them, as a Parquet reader starts. */
export async function footer(opening: Opening, length: number): Promise<void> {
  await using channel = await opening;
  await channel.readTail(8);
  await channel.readFully((await channel.size()) - 8 - length, length);
}

/** A plain program: `sockets` requests at once take pieces from one queue, in no order. */
export async function plainPieces(network: Network, size: number, sockets: number, pieceBytes: number): Promise<void> {
  let next = 0;
  const work = async (): Promise<void> => {
    while (next < size)
      await network.request({ length: Math.min(pieceBytes, size + pieceBytes - (next += pieceBytes)) });
  };
  await Promise.all(Array.from({ length: sockets }, work));
}
