import { LOAN_BYTES } from '../cache/block-cache.js';
import type { ChannelMemory } from '../cache/channel-memory.js';
import type { WindowSizer } from '../link/window-sizer.js';
import type { Run } from '../pattern/run.js';
import { KIB, MIB, PAGE_BYTES, ceilPowerOfTwo, floorPowerOfTwo } from '../sizes.js';

/** A large read is cut into about this many requests, since one request is far slower than the link. */
export const PIECES = 8;
/** The part of its memory that a channel gives to windows, or to large reads. The rest is for stray reads and hedges. */
export const SHARED_PART = 7 / 8;
const MIN_PIECE_BYTES = 512 * KIB;
const MAX_PIECE_BYTES = 4 * MIB;

/** Sizes one channel's requests and windows, from what the link needs and what memory and the options allow. */
export class Sizing {
  constructor(
    private readonly memory: Pick<ChannelMemory, 'allowance'>,
    private readonly link: WindowSizer,
    private readonly maxRequestBytes: number,
    private readonly serial: boolean,
  ) {}

  /** The largest request: small enough that a few fit in the channel's memory at once. */
  get limit(): number {
    return Math.min(this.maxRequestBytes, floorPowerOfTwo(this.memory.allowance() / (this.serial ? 2 : 3)));
  }

  /** The largest request for a read's own bytes. A small budget must not cut it finer than a full one would. */
  get readLimit(): number {
    return Math.max(this.limit, Math.min(this.maxRequestBytes, LOAN_BYTES));
  }

  /** Few sizes mean that buffers are reused. */
  bufferBytes(requestBytes: number): number {
    return Math.min(this.maxRequestBytes, ceilPowerOfTwo(requestBytes));
  }

  /** One request of a read or a hint of `length` bytes, while reads are waiting for `busy` blocks. */
  pieceBytes(length: number, busy: number): number {
    if (this.serial || this.limit < LOAN_BYTES) return Infinity;
    // Other reads already keep the link busy.
    if (busy >= 2 * PIECES) return MAX_PIECE_BYTES;
    return Math.min(MAX_PIECE_BYTES, Math.max(MIN_PIECE_BYTES, ceilPowerOfTwo(length / PIECES)));
  }

  /** The window of one of `count` runs. None if its memory is so little that it would only splinter the next read. */
  windowBytes(run: Run, count: number): number {
    const room = (this.memory.allowance() * SHARED_PART) / count;
    if (room < Math.min(run.readBytes, LOAN_BYTES)) return 0;
    const { windowBytes, requestBytes } = this.link;
    return Math.min(run.window, (windowBytes + (count - 1) * requestBytes) / count, room);
  }

  /** One request of a window. */
  aheadBytes(windowBytes: number): number {
    const part = Math.max(2 * PAGE_BYTES, floorPowerOfTwo(windowBytes / 4));
    return Math.min(this.limit, this.link.requestBytes, part);
  }
}
