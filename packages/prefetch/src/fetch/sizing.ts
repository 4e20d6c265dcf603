import { PROMPT_BYTES, type LinkModel } from '@fs/core/internal';
import { LOAN_BYTES } from '../cache/block-cache.js';
import type { ChannelMemory } from '../cache/channel-memory.js';
import type { Run } from '../pattern/run.js';
import { KIB, MIB, PAGE_BYTES, ceilPowerOfTwo, floorPowerOfTwo } from '../sizes.js';
import type { Source } from './source.js';

/** A large read is cut into about this many requests, since one request is far slower than the link. */
export const PIECES = 8;
/** The part of its memory that a channel gives to windows, or to large reads. The rest is for stray reads and hedges. */
export const SHARED_PART = 7 / 8;
const MIN_PIECE_BYTES = 512 * KIB;
const MAX_PIECE_BYTES = 4 * MIB;

/** Sizes one channel's requests and windows, from what the link needs and what memory and the options allow. */
export class Sizing {
  constructor(
    private readonly source: Source,
    private readonly memory: Pick<ChannelMemory, 'allowance'>,
    private readonly link: LinkModel,
  ) {}

  /** The largest request: small enough that a few fit in the channel's memory at once. */
  get limit(): number {
    const { maxRequestBytes, maxConcurrency } = this.source;
    return Math.min(maxRequestBytes, floorPowerOfTwo(this.memory.allowance() / (maxConcurrency === 1 ? 2 : 3)));
  }

  /** The largest request for a read's own bytes. A small budget must not cut it finer than a full one would. */
  get readLimit(): number {
    return Math.max(this.limit, Math.min(this.source.maxRequestBytes, LOAN_BYTES));
  }

  /** Few sizes mean that buffers are reused. */
  bufferBytes(requestBytes: number): number {
    return Math.min(this.source.maxRequestBytes, ceilPowerOfTwo(requestBytes));
  }

  /** One request of a read or a hint of `length` bytes, while reads are waiting for `busy` blocks. */
  pieceBytes(length: number, busy: number): number {
    if (this.source.maxConcurrency === 1 || this.limit < LOAN_BYTES) return Infinity;
    // Other reads already keep the link busy.
    if (busy >= 2 * PIECES) return MAX_PIECE_BYTES;
    return Math.min(MAX_PIECE_BYTES, Math.max(MIN_PIECE_BYTES, ceilPowerOfTwo(length / PIECES)));
  }

  /** The request that opens a file, for `wanted` bytes; 0 if memory allows so little that it would not help. */
  openingBytes(wanted: number): number {
    const bytes = Math.min(wanted, this.limit, floorPowerOfTwo(this.linkWindowBytes));
    return bytes >= Math.min(wanted, PAGE_BYTES, this.source.maxRequestBytes) ? bytes : 0;
  }

  /** What the link needs ahead of the reader, over all its runs. */
  get linkWindowBytes(): number {
    return this.link.flightBytes(this.#linkRequestBytes);
  }

  /**
   * The window of one of `count` runs. None if its memory is so little that it would only splinter the next read.
   * While a reader is `starved`, the window goes on past a slow block, so that the other requests keep the link full.
   */
  windowBytes(run: Run, count: number, starved = false): number {
    const room = (this.memory.allowance() * SHARED_PART) / count;
    if (room < Math.min(run.readBytes, LOAN_BYTES)) return 0;
    const needed = starved ? Infinity : (this.linkWindowBytes + (count - 1) * this.#linkRequestBytes) / count;
    return Math.min(run.window, needed, room);
  }

  /** One request of a window. */
  aheadBytes(windowBytes: number): number {
    // A window is several requests, but bytes that are served as they come cost no wait for being in a large one.
    const part = this.source.streams ? Math.min(windowBytes, Math.max(windowBytes / 4, PROMPT_BYTES)) : windowBytes / 4;
    return Math.min(this.limit, this.#linkRequestBytes, floorPowerOfTwo(Math.max(2 * PAGE_BYTES, part)));
  }

  get #linkRequestBytes(): number {
    const { source, link, memory } = this;
    return Math.min(source.maxRequestBytes, link.requestBytes(source, memory.allowance() * SHARED_PART));
  }
}
