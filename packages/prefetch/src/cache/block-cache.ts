import { Block, Lease, freeMemory } from '@fs/core/internal';
import { LRUCache } from 'lru-cache';
import { KIB, MIB, type Span } from '../sizes.js';
import type { ChannelMemory } from './channel-memory.js';
import { SpanIndex } from './span-index.js';

/** Enough for a step back over a few of the largest usual requests, or for hundreds of small reads. */
export const MAX_RECENT_BYTES = 8 * MIB;
/** What the reads of one channel may hold outside a full budget. */
export const LOAN_BYTES = MIB;
/** Cancelling costs a connection, so a request this close to its end is left to finish. */
const NEARLY_DONE_BYTES = 256 * KIB;

/**
 * The blocks of one channel, and who holds them. A block is *pinned* by reads, and then never dropped; *kept* for a
 * hint; *loose*, and then stays only while a window covers it; or *recent*, and then stays until its room is needed.
 */
export class BlockCache {
  readonly #index = new SpanIndex<Block>();
  readonly #pins = new Map<Block, number>();
  readonly #kept = new Set<Block>();
  readonly #loose = new Set<Block>();
  readonly #recent: LRUCache<Block, Block>;
  #troubled = false;

  /** `onDrop` is told of each block that leaves. */
  constructor(
    private readonly memory: ChannelMemory,
    private readonly onDrop: (block: Block) => void,
  ) {
    this.#recent = new LRUCache<Block, Block>({
      maxSize: Math.min(MAX_RECENT_BYTES, Math.ceil(memory.maxBytes / 2)),
      sizeCalculation: (block) => block.lease.bytes.length,
      dispose: (block, _key, reason) => {
        if (reason === 'evict') this.#remove(block);
      },
    });
  }

  /** How many blocks reads are waiting for. */
  get pinned(): number {
    return this.#pins.size;
  }

  /** Some read has met a block that had failed. */
  get troubled(): boolean {
    return this.#troubled;
  }

  /** The block that holds `position`. */
  at(position: number): Block | undefined {
    const block = this.#index.after(position);
    return block && block.start <= position ? block : undefined;
  }

  /** As `at`, for a read of `span`. An old failure is no answer to a new read, so such a block is dropped. */
  serving({ start, end }: Span): Block | undefined {
    const block = this.at(start);
    if (!block?.failure || block.readyEnd >= Math.min(block.end, end)) return block;
    this.#troubled = true;
    this.#drop(block);
    return undefined;
  }

  /** The first stretch without a block, at or after `position`. It starts where the block before it ends. */
  gap(position: number): Span {
    let next = this.#index.after(position);
    while (next && next.start <= position) next = this.#index.after((position = next.end));
    return { start: this.#index.before(position)?.end ?? 0, end: next?.start ?? Infinity };
  }

  /** The last stretch without a block before `position`. It ends at `position`, or where a block starts. */
  gapBefore(position: number): Span {
    for (let block; (block = this.at(position - 1));) position = block.start;
    return { start: this.#index.before(position)?.end ?? 0, end: position };
  }

  /** The position of the first byte that is not ready, looking from `position` and no further than `limit`. */
  readyUntil(position: number, limit: number): number {
    for (let block; position < limit && (block = this.at(position)) && block.readyEnd > position;) {
      position = block.readyEnd;
    }
    return Math.min(position, limit);
  }

  /**
   * A buffer within `part` of the allowance, in place of recent blocks if need be, and if `urgent` in place of
   * read-ahead too; or none.
   */
  lease(bytes: number, part = 1, urgent = false): Lease | undefined {
    if (bytes > part * this.memory.allowance()) return undefined;
    let lease = this.memory.take(bytes, part);
    if (!lease) this.#evictUntil(() => (lease = this.memory.take(bytes, part)) !== undefined, urgent);
    return lease;
  }

  /** A loose block for `span`, which must lie in a gap. */
  add({ start, end }: Span, lease: Lease, speculative: boolean): Block {
    const block = new Block(start, end, lease, speculative);
    this.#index.add(block);
    this.#loose.add(block);
    return block;
  }

  /**
   * A block outside the budget for the start of `span`, for the caller to pin; none while other reads have most of the
   * channel's loan. A block whose hedge has won is in the budget's memory, and counts no longer.
   */
  borrow({ start, end }: Span): Block | undefined {
    let room = LOAN_BYTES;
    for (const block of this.#pins.keys()) if (block.lease.kind === 'loan') room -= block.length;
    if (room < Math.min(end - start, LOAN_BYTES / 2)) return undefined;
    const lease = new Lease(new Uint8Array(Math.min(end - start, room)), 'loan', freeMemory);
    return this.add({ start, end: start + lease.bytes.length }, lease, false);
  }

  pin(block: Block): void {
    this.#claim(block);
    this.#pins.set(block, (this.#pins.get(block) ?? 0) + 1);
  }

  unpin(block: Block): void {
    const pins = this.#pins.get(block);
    if (pins === undefined) return;
    if (pins > 1) return void this.#pins.set(block, pins - 1);
    this.#pins.delete(block);
    // Memory that is not the budget's goes back at once; a read's target is about to be its caller's.
    if (block.lease.kind !== 'budget') this.#drop(block);
    else if (!this.#kept.has(block)) this.#loose.add(block);
  }

  keep(block: Block): void {
    this.#claim(block);
    this.#kept.add(block);
  }

  unkeep(block: Block): void {
    if (this.#kept.delete(block) && !this.#pins.has(block)) this.#loose.add(block);
  }

  /** Keeps a recent block a while longer. */
  touch(block: Block): void {
    this.#recent.get(block);
  }

  /** Makes recent, or drops, the loose blocks that are not `wanted`. */
  sweep(wanted: (span: Span) => boolean): void {
    for (const block of this.#loose) {
      if (wanted(block)) continue;
      if (block.readyEnd === block.end) this.#retire(block);
      else if (block.failure || !block.served || block.end - block.readyEnd > NEARLY_DONE_BYTES) this.#drop(block);
    }
  }

  /** Drops blocks that are not pinned, until the channel holds `bytes` at most. */
  shrink(bytes: number): void {
    this.#evictUntil(() => this.memory.held <= bytes, true);
  }

  clear(): void {
    for (const block of this.#index.toArray()) this.#drop(block);
  }

  #claim(block: Block): void {
    this.#recent.delete(block);
    this.#loose.delete(block);
  }

  #retire(block: Block): void {
    if (block.lease.bytes.length > this.#recent.maxSize) return this.#drop(block);
    this.#loose.delete(block);
    this.#recent.set(block, block);
    while (this.#recent.calculatedSize > this.memory.share / 4 && this.#recent.size > 1) this.#recent.pop();
  }

  /** The least recently read go first; then, if `ahead`, those that were asked for last and so are read last. */
  #evictUntil(enough: () => boolean, ahead: boolean): void {
    while (this.#recent.pop()) if (enough()) return;
    if (!ahead) return;
    for (const block of [...this.#kept, ...this.#loose].reverse()) {
      if (this.#pins.has(block)) continue;
      const before = this.memory.held;
      this.#drop(block);
      // A cancelled request frees its buffer only when it settles, so cancelling one is as far as this goes.
      if (this.memory.held === before || enough()) return;
    }
  }

  #drop(block: Block): void {
    this.#recent.delete(block);
    this.#remove(block);
  }

  #remove(block: Block): void {
    if (!this.#index.delete(block)) return;
    for (const holders of [this.#pins, this.#kept, this.#loose]) holders.delete(block);
    this.onDrop(block);
    block.empty();
  }
}
