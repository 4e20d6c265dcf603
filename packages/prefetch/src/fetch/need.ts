import type { Block, RunEnd } from '@fs/core/internal';
import type { Span } from '../sizes.js';

/** How pressing a need is; the lowest is served first. */
export const Priority = {
  /** A read or a poll that has nothing on its way. Only this may have the last request and the last of the memory. */
  stalled: 0,
  /** The rest of a read. */
  awaited: 1,
  hinted: 2,
  /** The window of a run. */
  ahead: 3,
} as const;
export type Priority = (typeof Priority)[keyof typeof Priority];

/** The next request of a need. It lies within the file, in a gap between blocks. */
export interface Order extends Span {
  /** The bytes that follow it are wanted too, so its request may run on. */
  readonly runEnd?: RunEnd;
  /** Memory of the read's own to fill, in place of a buffer. */
  readonly into?: Uint8Array;
  /** What to fetch outside the budget, if that has no room. */
  readonly fallback?: Span;
}

/** A reason to fetch: a read, a poll, the hints or the windows. */
export interface Need {
  readonly priority: Priority;
  /** What it wants next, after taking what the cache already has; nothing if it wants no more for now. */
  next(): Order | undefined;
  /** A block was started for its last order. */
  supply(block: Block): void;
}
