import { LIMITS, type ByteRange } from '@fs/core';
import { mergeRanges, type Block } from '@fs/core/internal';
import type { BlockCache } from '../cache/block-cache.js';
import type { ChannelMemory } from '../cache/channel-memory.js';
import { HintQueue, type Hint } from '../pattern/hint-queue.js';
import { PAGE_BYTES, type Span } from '../sizes.js';
import { Priority, type Need, type Order } from './need.js';
import type { Sizing } from './sizing.js';
import type { Source } from './source.js';

/** Hints that are never read must not starve the windows, so they get this part of the channel's memory. */
const PART = 1 / 2;
/** The latest call may go on up to this part, so that older hints cannot shut it out. */
const LATEST_PART = 5 / 8;
/** After this many reads in a row that no hint had fetched, unread hints give way to later calls. */
const PATIENCE_READS = 8;

/** A block that is kept for a hint. */
interface Kept {
  readonly call: number;
  /** Counts up in the order of fetching. */
  readonly turn: number;
  /** A read that gets this far has finished with the block. */
  readonly end: number;
  readonly bytes: number;
  /** The count of stray reads when it was fetched. */
  readonly strays: number;
}

/** The hints of one channel: those still to fetch, and the blocks that wait to be read. */
export class HintNeed implements Need {
  readonly priority = Priority.hinted;
  readonly #queue = new HintQueue(LIMITS.ranges);
  /** In the order of the queue, and so of ageing. */
  readonly #kept = new Map<Block, Kept>();
  /** The same, for the blocks that a latest call got out of turn. */
  readonly #early = new Map<Block, Kept>();
  #keptBytes = 0;
  #turns = 0;
  #strays = 0;
  #lastRead?: Kept;
  #straysAtLastRead = 0;
  #ordered?: Hint;

  constructor(
    private readonly source: Source,
    private readonly cache: BlockCache,
    private readonly memory: Pick<ChannelMemory, 'allowance'>,
    private readonly sizing: Sizing,
  ) {}

  add(ranges: readonly ByteRange[]): void {
    this.#queue.add(mergeRanges(ranges).map(({ position, length }) => ({ start: position, end: position + length })));
  }

  /** Notes a read that starts in `block`, or in none. Tells whether a hint had fetched that. */
  noteRead(block: Block | undefined, { start, end }: Span): boolean {
    if (block && this.#find(block)) return true;
    this.#strays++;
    // A reader that has caught up with the queue fetches for itself.
    const hint = this.#queue.oldest;
    if (hint && hint.start >= start && hint.start < end) this.#queue.advance(hint, end);
    return false;
  }

  /** A read has taken the bytes of `block` up to `position`. Tells whether a hint had fetched them. */
  noteServed(block: Block, position: number): boolean {
    const kept = this.#keptBytes > 0 ? this.#find(block) : undefined;
    if (!kept) return false;
    this.#lastRead = kept;
    this.#straysAtLastRead = this.#strays;
    if (position >= kept.end) this.release(block);
    return true;
  }

  /** Stops keeping a block. */
  release(block: Block): void {
    this.#keptBytes -= this.#find(block)?.bytes ?? 0;
    this.#kept.delete(block);
    this.#early.delete(block);
    this.cache.unkeep(block);
  }

  /** Forgets the hints that are not yet fetched. */
  clear(): void {
    this.#queue.clear();
  }

  next(): Order | undefined {
    const { cache, sizing } = this;
    const { size } = this.source;
    for (let hint; size !== undefined && (hint = this.#ordered = this.#choose());) {
      const block = cache.at(hint.start);
      if (block || hint.start >= size) {
        if (block?.lease.kind === 'budget') this.supply(block);
        else this.#queue.advance(hint, block?.end ?? Infinity);
        continue;
      }
      const { limit } = sizing;
      // Splinters would cost the read that follows more requests than it would make alone.
      if (limit < Math.min(hint.length, PAGE_BYTES, sizing.readLimit)) return undefined;
      const most = Math.min(limit, sizing.pieceBytes(hint.length, cache.pinned));
      const runEnd = Math.min(hint.end, size, cache.gap(hint.start).end);
      return { start: hint.start, end: Math.min(runEnd, hint.start + most), runEnd: () => runEnd };
    }
    return undefined;
  }

  supply(block: Block): void {
    const hint = this.#ordered!;
    const end = Math.max(Math.min(hint.end, block.end), this.#find(block)?.end ?? 0);
    const bytes = block.lease.bytes.length;
    this.release(block);
    this.cache.keep(block);
    const line = hint === this.#queue.oldest ? this.#kept : this.#early;
    line.set(block, { call: hint.call, turn: ++this.#turns, end, bytes, strays: this.#strays });
    this.#keptBytes += bytes;
    this.#queue.advance(hint, block.end);
  }

  #find(block: Block): Kept | undefined {
    return this.#kept.get(block) ?? this.#early.get(block);
  }

  /** The hint to fetch next, if there is room for one once the old ones have aged out. */
  #choose(): Hint | undefined {
    if (!this.#queue.oldest) return undefined;
    const allowance = this.memory.allowance();
    for (const line of [this.#kept, this.#early]) {
      for (const [block, kept] of line) {
        if (this.#keptBytes < PART * allowance || !this.#ageOut(kept)) break;
        this.release(block);
      }
    }
    const { oldest, newest } = this.#queue;
    if (this.#keptBytes < PART * allowance) return oldest;
    const [first] = this.#kept.size > 0 ? this.#kept.values() : this.#early.values();
    return this.#keptBytes < LATEST_PART * allowance && newest?.call !== first?.call ? newest : undefined;
  }

  /** Tells whether the reader has left a block behind. If it has left its whole call behind, the rest goes too. */
  #ageOut({ call, turn, strays }: Kept): boolean {
    const last = this.#lastRead;
    const neglected = this.#strays - Math.max(strays, this.#straysAtLastRead) >= PATIENCE_READS;
    if (call < (last?.call ?? 0) || (neglected && call < (this.#queue.newest?.call ?? 0))) {
      this.#queue.forget(call);
      return true;
    }
    return call === last?.call && turn < last.turn;
  }
}
