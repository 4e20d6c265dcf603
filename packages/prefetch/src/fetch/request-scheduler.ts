import { type Block, Lease } from '@fs/core/internal';
import type { BlockCache } from '../cache/block-cache.js';
import type { Span } from '../sizes.js';
import type { Downloads } from './downloads.js';
import { Priority, type Need, type Order } from './need.js';
import { SHARED_PART, type Sizing } from './sizing.js';

/** Turns the needs of one channel into requests: by priority, and in turns among equals. */
export class RequestScheduler {
  readonly #stalled = new Set<Need>();
  readonly #awaited = new Set<Need>();
  #running = false;
  #closed = false;

  /**
   * The `standing` needs never end; they are asked in their order, once no read or poll wants a request. `wanted` tells
   * whether a window wants a block that nobody holds.
   */
  constructor(
    private readonly cache: BlockCache,
    private readonly downloads: Downloads,
    private readonly sizing: Sizing,
    private readonly standing: readonly Need[],
    private readonly wanted: (span: Span) => boolean,
  ) {}

  /** Puts a read or a poll in line, at the priority that it has now. It leaves the line when it wants no more. */
  enqueue(need: Need): void {
    const stalled = need.priority === Priority.stalled;
    (stalled ? this.#awaited : this.#stalled).delete(need);
    (stalled ? this.#stalled : this.#awaited).add(need);
  }

  dequeue(need: Need): void {
    this.#stalled.delete(need);
    this.#awaited.delete(need);
  }

  /** Lets go of what nothing wants, and starts every request that there is a reason and room for. */
  run(): void {
    if (this.#closed || this.#running) return;
    this.#running = true;
    try {
      const served = this.#serveLine();
      this.cache.sweep(this.wanted);
      this.downloads.resume();
      // The sweep may have made the room that a read lacked.
      if (served || this.#serveLine()) this.standing.every((need) => this.#serveAll(need));
    } finally {
      this.#running = false;
    }
  }

  close(): void {
    this.#closed = true;
  }

  /** False if it ran out of room. */
  #serveLine(): boolean {
    for (;;) {
      const [need] = this.#stalled.size > 0 ? this.#stalled : this.#awaited;
      if (!need) return true;
      const order = need.next();
      if (order && !this.#start(need, order)) return false;
      this.dequeue(need);
      if (order) this.enqueue(need);
    }
  }

  #serveAll(need: Need): boolean {
    for (let order; (order = need.next());) if (!this.#start(need, order)) return false;
    return true;
  }

  #start(need: Need, order: Order): boolean {
    const block = this.downloads.admits(order, need.priority) ? this.#blockFor(order, need.priority) : undefined;
    if (!block) return false;
    this.downloads.start(block, order.runEnd);
    need.supply(block);
    return true;
  }

  #blockFor(order: Order, priority: Priority): Block | undefined {
    const { cache, sizing } = this;
    const lease = order.into
      ? new Lease(order.into, 'target')
      : cache.lease(
          sizing.bufferBytes(order.end - order.start),
          priority === Priority.awaited ? SHARED_PART : 1,
          priority === Priority.stalled,
        );
    return lease
      ? cache.add(order, lease, priority > Priority.awaited)
      : order.fallback && cache.borrow(order.fallback);
  }
}
