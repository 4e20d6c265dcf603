import { MIB } from '../support/sizes.js';

const GAIN = 2;
/** A start that came late may be made up for, by this much. */
const CREDIT_MS = 10;
/** A file's first bytes are asked for at once, since they are what shows the link's rate. */
const UNPACED_BYTES = 128 * MIB;

/**
 * Spaces the requests of one file. Those that start together share the link and end together, and then the link idles
 * while their successors all wait for an answer; so they start at a pace somewhat above the rate.
 */
export class Pacer {
  #nextAt = 0;
  #startedBytes = 0;
  #timer?: ReturnType<typeof setTimeout>;

  constructor(private readonly onDue: () => void) {}

  /** Tells whether the time has come for the next request; if not, `onDue` follows. */
  isDue(): boolean {
    const earlyMs = this.#nextAt - performance.now();
    if (earlyMs > 1) this.#timer ??= setTimeout(() => ((this.#timer = undefined), this.onDue()), earlyMs);
    return earlyMs <= 1;
  }

  /** A request for `length` bytes starts on a link of `rate` bytes a millisecond. */
  start(length: number, rate: number): void {
    if ((this.#startedBytes += length) < UNPACED_BYTES) return;
    const now = performance.now();
    this.#nextAt = Math.min(Math.max(this.#nextAt, now - CREDIT_MS), now + CREDIT_MS) + length / (rate * GAIN);
  }

  close(): void {
    clearTimeout(this.#timer);
  }
}
