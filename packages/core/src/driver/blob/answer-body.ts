import { copyBytes } from '../../support/shared-bytes.js';
import { consumeBody } from '../http/body.js';
import { StreamBody } from '../http/stream-body.js';
import type { Attempt } from '../requests/attempt.js';
import type { BodyStream, ReadAnswer } from '../requests/ranged-read.js';
import { StoreError, transient } from '../requests/store-error.js';

/** A server that ignores `Range` sends bytes that nobody asked for. Past this many, that is an error. */
const MAX_SKIP_BYTES = 256 * 1024 * 1024;

/** The answer of any driver. */
export type Answer = ReadAnswer<BodyStream>;

/** The bytes that one attempt is to bring. */
export interface Wanted {
  position: number;
  target: Uint8Array;
  /** Told how many bytes at the start of `target` can be trusted. The rest may have been written to all the same. */
  onFinal: (bytes: number) => void;
  /** The next read may want the bytes that follow. */
  runsOn?: boolean;
}

/** What it means that a compressed body is not proved to be the stored bytes. */
export function recoded(): StoreError {
  return transient('the body is compressed, and is not the stored bytes of its range; check any proxy in between');
}

/** A body that outruns its range holds some other bytes. Without a stated length, only its end shows that. */
export function isOnTrial(answer: Answer, size: number): boolean {
  return answer.lengthUnstated === true || mayBeRecoded(answer, size);
}

function mayBeRecoded({ encoding, bodyBytes, position, end }: Answer, size: number): boolean {
  return encoding !== undefined && bodyBytes !== (end ?? size) - position;
}

/**
 * Fills the target from the body of an answer about an object of `size` bytes, or throws. Of a range that the server
 * has capped, it fills the start. Gives the rest of the answer, if that is held back for the next read.
 */
export async function receiveBody(
  answer: Answer,
  size: number,
  wanted: Wanted,
  attempt: Attempt,
): Promise<Answer | undefined> {
  const { target, onFinal } = wanted;
  const statedBytes = (answer.end ?? size) - answer.position;
  const onTrial = isOnTrial(answer, size);
  const before = wanted.position - answer.position;
  const after = statedBytes - before - target.length;
  if (before < 0) throw transient('the server answered with another range than was asked');
  if (before + (onTrial ? Math.max(0, after) : 0) > MAX_SKIP_BYTES) {
    throw new StoreError('ENOTSUP', 'the server ignores Range; check any proxy in between');
  }
  // Reading a body to its end also frees the connection for the next request.
  const toTheEnd = onTrial || (answer.end !== undefined && after === 0);
  const body = wanted.runsOn && !toTheEnd && !ArrayBuffer.isView(answer.body) ? StreamBody.of(answer.body) : undefined;

  let seen = 0;
  let filled = 0;
  let isHeld = false;
  await consumeBody(body ?? answer.body, attempt, (chunk) => {
    const skip = Math.max(0, before - seen);
    if ((seen += chunk.length) > statedBytes) {
      // Another attempt cannot take back what was called final.
      const detail = 'the body is longer than the range that the server stated; check any proxy in between';
      throw new StoreError('EIO', detail, { transient: onTrial || filled === 0 });
    }
    const room = target.length - filled;
    const piece = skip > 0 || chunk.length > room ? chunk.subarray(skip, skip + room) : chunk;
    if (piece.length > 0) {
      const hasLanded = piece.buffer === target.buffer && piece.byteOffset === target.byteOffset + filled;
      if (!hasLanded) copyBytes(piece, target, filled);
      filled += piece.length;
      if (!onTrial) onFinal(filled);
    }
    if (filled < target.length || toTheEnd) return true;
    isHeld = after > 0 && body?.hold?.(chunk.subarray(skip + room)) === true;
    return false;
  });
  if (isHeld) return { position: wanted.position + filled, end: answer.end ?? size, body: body! };

  const isComplete = seen === statedBytes;
  if (mayBeRecoded(answer, size) && !isComplete) throw recoded();
  // A server that marks an early end of a range has stated a length that fits it, as with a small Content-Length.
  const passed = onTrial && (isComplete || (answer.end !== undefined && answer.chunked));
  if (passed && filled > 0) {
    attempt.signal.throwIfAborted();
    onFinal(filled);
  }
  if (isComplete && filled > 0) return undefined;
  if (filled < target.length || (onTrial && !passed)) throw transient('the body ended short of the range');
  return undefined;
}
