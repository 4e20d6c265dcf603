import type { ReadAtOptions } from '../contracts/channel.js';
import type { Block } from './block.js';
import type { Lease } from './lease.js';
import type { Departure } from './link/link-model.js';

/** Made once, because an abort without a reason builds a stack trace each time. */
export const CANCELLED: Error = new DOMException('The bytes are no longer wanted', 'AbortError');

/** An option of `readAt`, which is called if the read leaves its request held back for the next. */
export const ON_HELD: unique symbol = Symbol.for('@fs/on-held');

/** The options of a read that may run on. */
export interface RunOptions extends ReadAtOptions {
  [ON_HELD]?: () => void;
}

/** A request as the server sees it: one range, which ends at `end` and may span many blocks. */
export interface RangeRequest {
  readonly controller: AbortController;
  readonly end: number;
  /** Its latest read has left it held back. */
  isHeld?: boolean;
}

/** The options by which a read of `range` runs on to its end. */
export function runningOn(range: RangeRequest): RunOptions {
  range.isHeld = false;
  return { runEnd: range.end, [ON_HELD]: () => void (range.isHeld = true) };
}

/** One call on the source, for a block from `start` on. Until it settles it may write to `lease`, even if cancelled. */
export class BlockRequest {
  #readyEnd: number;
  #answeredAt?: number;
  #heardAt: number;

  /** Its `range` is asked for now, unless it is the one that `opens` the file, or `runsOn` from the block before. */
  constructor(
    readonly block: Block,
    readonly lease: Lease,
    readonly start: number,
    readonly departure: Departure,
    readonly range: RangeRequest,
    readonly kind?: 'opens' | 'runsOn',
  ) {
    this.#readyEnd = start;
    this.#heardAt = departure.at;
  }

  /** The memory that it fills. */
  get target(): Uint8Array {
    return this.lease.bytes.subarray(this.start - this.block.start, this.block.length);
  }

  get signal(): AbortSignal {
    return this.range.controller.signal;
  }

  /** The position after the last byte that has come. */
  get readyEnd(): number {
    return this.#readyEnd;
  }

  /** When its first byte came, if it had to wait for an answer. */
  get answeredAt(): number | undefined {
    return this.#answeredAt;
  }

  /** When bytes last came, or it was sent. */
  get heardAt(): number {
    return this.#heardAt;
  }

  hear(readyEnd: number, now: number): void {
    this.#readyEnd = readyEnd;
    this.#heardAt = now;
    if (this.kind !== 'runsOn') this.#answeredAt ??= now;
  }

  /** One that has all its bytes is left to end, which keeps its connection. */
  cancel(): void {
    if (this.#readyEnd < this.block.end) this.range.controller.abort(CANCELLED);
  }
}
