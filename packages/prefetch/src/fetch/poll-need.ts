import type { Block } from '@fs/core/internal';
import { PAGE_BYTES } from '../sizes.js';
import { Priority, type Need, type Order } from './need.js';
import { afterFailure, type ReadParts } from './read-need.js';
import type { Demand } from './read-orders.js';

/** The bytes that `tryRead` last found missing. It is served like a read, and pins the block that it had to start. */
export class PollNeed implements Need {
  readonly priority = Priority.stalled;
  #demand?: Demand;
  #block?: Block;
  #exact = false;
  #sizing = false;
  #sizeFailure?: { error: unknown };

  constructor(private readonly parts: ReadParts) {}

  /** Sees to it that the first bytes of `demand` are on their way. Throws, once, if its own request for them failed. */
  poll({ start, end, run }: Demand): void {
    const block = this.#block;
    // A page at most, so that a poll that is left standing keeps little of the channel's loan.
    const demand = { start, end: Math.min(end, start + PAGE_BYTES), run };
    if (start !== this.#demand?.start) {
      this.cancel();
    } else if (block?.failure) {
      const narrow = !this.#exact && afterFailure(block, demand, this.parts) === 'exact';
      this.cancel();
      if (!narrow) throw block.failure.error;
      this.#exact = true;
    }
    this.#demand = demand;
    if (this.parts.source.size === undefined) this.#findSize();
    else this.#schedule();
  }

  /** The caller has taken the bytes up to `position`. A loan stays pinned to its end, since nothing else would keep it. */
  served(position: number): void {
    const block = this.#block;
    if (this.#demand && (block?.lease.kind !== 'loan' || position >= block.end)) this.cancel();
  }

  cancel(): void {
    if (this.#block) this.parts.cache.unpin(this.#block);
    this.#demand = this.#block = undefined;
    this.#exact = false;
  }

  next(): Order | undefined {
    const { source, cache, orders } = this.parts;
    const demand = this.#demand;
    if (!demand || this.#block || demand.start >= source.size!) return undefined;
    if (cache.serving({ start: demand.start, end: demand.start + 1 })) return undefined;
    return orders.order(demand, { start: demand.start, end: Math.min(demand.end, source.size!) }, 0, this.#exact);
  }

  supply(block: Block): void {
    this.parts.cache.pin((this.#block = block));
  }

  #schedule(): void {
    this.parts.scheduler.enqueue(this);
    this.parts.scheduler.run();
  }

  #findSize(): void {
    const failure = this.#sizeFailure;
    this.#sizeFailure = undefined;
    if (failure) throw failure.error;
    if (this.#sizing) return;
    this.#sizing = true;
    this.parts.source.findSize().then(
      () => this.#schedule(),
      (error: unknown) => ([this.#sizing, this.#sizeFailure] = [false, { error }]),
    );
  }
}
