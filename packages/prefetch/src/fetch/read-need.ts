import type { Block } from '@fs/core/internal';
import type { BlockCache } from '../cache/block-cache.js';
import type { Span } from '../sizes.js';
import { Priority, type Need, type Order } from './need.js';
import type { Demand, ReadOrders } from './read-orders.js';
import type { RequestScheduler } from './request-scheduler.js';
import type { Source } from './source.js';

/** What reads and polls work with. */
export interface ReadParts {
  source: Source;
  cache: BlockCache;
  orders: ReadOrders;
  scheduler: RequestScheduler;
}

/** The part of a read that one block has. */
interface Piece extends Span {
  readonly block: Block;
  readonly wake: () => void;
}

/** How to go on after the block for `wanted` has failed: ask again, ask for those bytes alone, or give up. */
export function afterFailure(block: Block, wanted: Span, parts: ReadParts): 'again' | 'exact' | 'fail' {
  if (block.speculative) return 'again';
  // A source that does not report progress fails a whole request for bytes that this read may not even want.
  const tooWide = block.start < wanted.start || block.end > wanted.end;
  return tooWide && parts.cache.troubled && !parts.source.progressive ? 'exact' : 'fail';
}

/** A read that is under way. It takes each piece as soon as that is there, in any order, and lets its block go. */
export class ReadNeed implements Need {
  /** Settles when every piece has been delivered, or the read has failed. */
  readonly done: Promise<void>;
  /** The bytes that have no block yet, the next ones last. */
  #missing: Span[];
  readonly #pieces = new Set<Piece>();
  #underWay = 0;
  #exact = false;
  #resolve!: () => void;
  #reject!: (reason: unknown) => void;

  /** `deliver` copies ready bytes out of a block. */
  constructor(
    private readonly parts: ReadParts,
    private readonly demand: Demand,
    private readonly deliver: (block: Block, span: Span) => void,
  ) {
    this.#missing = [{ start: demand.start, end: demand.end }];
    this.done = new Promise((resolve, reject) => ([this.#resolve, this.#reject] = [resolve, reject]));
  }

  get priority(): Priority {
    return this.#pieces.size === 0 ? Priority.stalled : Priority.awaited;
  }

  start(): void {
    // Blocks that exist are taken at once, however long the line for requests is.
    this.#takeHeld();
    this.#goOn();
  }

  /** Ends the read with `reason`. Nothing is delivered after this. */
  cancel(reason: unknown): void {
    this.#missing = [];
    for (const piece of this.#pieces) this.#letGo(piece);
    this.#reject(reason);
    this.#goOn();
  }

  next(): Order | undefined {
    this.#takeHeld();
    const missing = this.#missing.at(-1);
    if (!missing) this.#finishIfWhole();
    return missing && this.parts.orders.order(this.demand, missing, this.#underWay, this.#exact);
  }

  supply(block: Block): void {
    const missing = this.#missing.pop()!;
    const span = { start: missing.start, end: Math.min(missing.end, block.end) };
    if (span.end < missing.end) this.#missing.push({ start: span.end, end: missing.end });
    if (block.readyEnd >= span.end) {
      this.parts.cache.touch(block);
      return this.#deliver(block, span);
    }
    const piece: Piece = { ...span, block, wake: () => this.#receive(piece) };
    this.#pieces.add(piece);
    this.#underWay += span.end - span.start;
    this.parts.cache.pin(block);
    block.watch(span.end, piece.wake);
  }

  #takeHeld(): void {
    for (let missing, block; (missing = this.#missing.at(-1)) && (block = this.parts.cache.serving(missing));) {
      this.supply(block);
    }
  }

  #receive(piece: Piece): void {
    const { block, start, end } = piece;
    const ready = Math.max(start, Math.min(end, block.readyEnd));
    if (ready > start) this.#deliver(block, { start, end: ready });
    if (!this.#pieces.has(piece)) return;
    if (ready < end) {
      const step = afterFailure(block, { start: ready, end: this.demand.end }, this.parts);
      if (step === 'fail' || (step === 'exact' && this.#exact)) return this.cancel(block.failure!.error);
      this.#exact ||= step === 'exact';
      this.#missing.push({ start: ready, end });
    }
    this.#letGo(piece);
    this.#takeHeld();
    this.#goOn();
  }

  #deliver(block: Block, span: Span): void {
    try {
      this.deliver(block, span);
    } catch (error) {
      // The caller has detached its target, say. That is this read's failure, and not that of whoever woke it.
      this.cancel(error);
    }
  }

  #letGo(piece: Piece): void {
    this.#pieces.delete(piece);
    this.#underWay -= piece.end - piece.start;
    piece.block.unwatch(piece.wake);
    this.parts.cache.unpin(piece.block);
  }

  #goOn(): void {
    const { scheduler } = this.parts;
    if (this.#missing.length > 0) scheduler.enqueue(this);
    else scheduler.dequeue(this);
    this.#finishIfWhole();
    scheduler.run();
  }

  #finishIfWhole(): void {
    if (this.#missing.length === 0 && this.#pieces.size === 0) this.#resolve();
  }
}
