import type { ReadAnswer, ReadRequest } from '../requests/ranged-read.js';
import { transient } from '../requests/store-error.js';

/** The `Range` header for a read. */
export function rangeHeader({ position, length, fromEnd }: ReadRequest): string {
  return fromEnd ? `bytes=-${length}` : `bytes=${position}-${position + length - 1}`;
}

/** A size that a server stated, or a transient error if it is no safe integer. */
export function statedSize(value: unknown): number {
  const size = typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value;
  if (typeof size === 'number' && Number.isSafeInteger(size) && size >= 0) return size;
  throw transient('the server stated no valid size; check the endpoint');
}

/** Works out from the status and headers of an answer which bytes its body holds. */
export function answeredRange(
  status: number | undefined,
  contentRange: string | undefined,
  contentLength: string | number | undefined,
): Pick<ReadAnswer, 'position' | 'end' | 'size' | 'lengthUnstated'> {
  const length = contentLength === undefined ? undefined : statedSize(contentLength);
  const framing = length === undefined && { lengthUnstated: true };
  if (status === 200 && contentRange === undefined) return { position: 0, end: length, size: length, ...framing };
  const [, first, last, total] = /^bytes (\d+)-(\d+)\/(\d+|\*)$/.exec(contentRange ?? '') ?? [];
  if (first === undefined) throw transient(`the server answered ${status} without a valid Content-Range`);
  const position = statedSize(first);
  const end = statedSize(last) + 1;
  const size = total === '*' ? undefined : statedSize(total);
  // A body longer than its range is some other range, and nothing says which.
  if (end <= position || end > (size ?? end) || (length ?? 0) > end - position) {
    throw transient('the Content-Range of the answer contradicts its length');
  }
  return { position, end, size, ...framing };
}
