const GAIN = 2;
/** A start that came late may be made up for, by this much. */
const CREDIT_MS = 10;
/** So many requests start at once, so that a file of a few of them never waits. */
const BURST_REQUESTS = 16;

/**
 * Spaces the requests of one channel. Those that start together share the link and end together, and then the link
 * idles while they all wait for their successors; so they start at a pace somewhat above the rate.
 */
export class Pacer {
  #nextStartAt = 0;
  #started = 0;

  /** When the next read-ahead may start. */
  get nextStartAt(): number {
    return this.#nextStartAt;
  }

  /** A request for `length` bytes starts on a link of `rate` bytes a millisecond. The next is due within `mostMs`. */
  start(now: number, length: number, rate: number, mostMs: number): void {
    if (++this.#started < BURST_REQUESTS || rate === 0) return;
    const next = Math.max(this.#nextStartAt, now - CREDIT_MS) + length / (rate * GAIN);
    this.#nextStartAt = Math.min(next, now + mostMs);
  }
}
