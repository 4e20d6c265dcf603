import { platform } from '#platform';
import type { Timer } from '../platform/platform.js';
import type { BlockRequest } from './block-request.js';
import type { HedgePolicy } from './link/hedge-policy.js';

/** Watches requests with one timer, and has those repeated that the policy finds too slow. */
export class Hedger {
  /** The requests that may still be repeated. */
  readonly #watched = new Set<BlockRequest>();
  #timer?: Timer;

  /** Progress is `visible` on a progressive source. `repeat` tells whether there was room for the hedge. */
  constructor(
    private readonly policy: HedgePolicy,
    private readonly visible: boolean,
    private readonly repeat: (request: BlockRequest) => boolean,
  ) {}

  watch(request: BlockRequest): void {
    this.#watched.add(request);
    if (!this.#timer) this.#setTimer();
  }

  /** A request has ended. If it succeeded, it is a peer for the others. */
  ended(request: BlockRequest, succeeded: boolean): void {
    const { block, start, departure, answeredAt, heardAt } = request;
    this.#watched.delete(request);
    if (succeeded && answeredAt !== undefined)
      this.policy.record(block.end - start, answeredAt - departure.at, heardAt - departure.at);
    this.#setTimer();
  }

  close(): void {
    this.#watched.clear();
    this.#setTimer();
  }

  #deadline({ block, departure, heardAt, signal }: BlockRequest): number {
    if (signal.aborted || !block.loading || !this.policy.ready) return Infinity;
    return this.policy.deadline(departure.at, block.length, this.visible ? heardAt : undefined);
  }

  #setTimer(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    let soonest = Infinity;
    for (const request of this.#watched) soonest = Math.min(soonest, this.#deadline(request));
    if (soonest === Infinity) return;
    // Timers run before sockets are read, so look once more: the silence may be the program's own doing.
    this.#timer = setTimeout(
      () => platform.setImmediate(() => this.#hedge()),
      Math.max(1, soonest - performance.now()),
    );
  }

  #hedge(): void {
    const now = performance.now();
    for (const request of this.#watched) {
      if (this.#deadline(request) > now) continue;
      // Without a slot or a buffer now, the end of any request is the next chance.
      if (!this.repeat(request)) return;
      this.#watched.delete(request);
      this.policy.spend();
    }
    this.#setTimer();
  }
}
