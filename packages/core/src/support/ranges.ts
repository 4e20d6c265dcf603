import type { ByteRange } from '../contracts/channel.js';

/** Skipping less than this saves less time than a request costs, on any network. */
const MERGE_GAP_BYTES = 64 * 1024;
/** Past this size, two requests in parallel are faster than one. */
const MAX_MERGED_BYTES = 4 * 1024 * 1024;

/** One request that covers several ranges. */
export interface MergedRange extends ByteRange {
  /** The indexes of the ranges it covers. */
  members: number[];
}

/** Joins ranges that overlap or lie close together, in file order. Empty ranges are left out. */
export function mergeRanges(ranges: readonly ByteRange[]): MergedRange[] {
  const order = [...ranges.keys()].filter((index) => ranges[index]!.length > 0);
  order.sort((a, b) => ranges[a]!.position - ranges[b]!.position);
  const merged: MergedRange[] = [];
  for (const index of order) {
    const { position, length } = ranges[index]!;
    const last = merged.at(-1);
    const gap = last ? position - (last.position + last.length) : Infinity;
    const joined = last ? Math.max(last.length, position + length - last.position) : Infinity;
    if (last && (gap < 0 || (gap <= MERGE_GAP_BYTES && joined <= MAX_MERGED_BYTES))) {
      last.length = joined;
      last.members.push(index);
    } else {
      merged.push({ position, length, members: [index] });
    }
  }
  return merged;
}

/** Cuts the bytes from `start` to `end` into pieces of `pieceBytes`; the last may be shorter. */
export function* splitRange(start: number, end: number, pieceBytes: number): Generator<ByteRange> {
  for (let position = start; position < end; position += pieceBytes) {
    yield { position, length: Math.min(pieceBytes, end - position) };
  }
}
