import { KIB, MIB, ceilPowerOfTwo, floorPowerOfTwo } from '../sizes.js';
import { WindowProbe } from './window-probe.js';

const MIN_WINDOW_BYTES = MIB;
const MIN_REQUEST_BYTES = 256 * KIB;
/** A request carries this much of the link's time, so there are about 200 a second: each costs CPU and money. */
const REQUEST_MS = 5;
/** The best rate fades a little with each request, so that a link that has slowed is noticed. */
const RATE_DECAY = 0.995;
/** While requests spend most of their time in latency the link is far from full, and the window may leap. */
const RAMP_GAIN = 2;
/** Until then the link is taken to carry at least this much, in this many requests, which saves round trips. */
const RAMP_BYTES_PER_MS = 256 * KIB;
const RAMP_REQUESTS = 8;
const PACING_GAIN = 1.5;
/** A start that came late may be made up for, by this much. */
const PACING_CREDIT_MS = 10;

/** What the sizer needs to remember about a request in flight. */
export interface Departure {
  at: number;
  delivered: number;
}

/**
 * Sizes the window and the requests from the measured latency and rate. Times are milliseconds on the caller's clock.
 *
 * The window is the rate multiplied by a little more than the time that an undisturbed request takes. Until the link
 * is full a larger window raises the rate, which raises the window; after that, neither moves.
 */
export class WindowSizer {
  #delivered = 0;
  #rate = 0;
  #latencyMs = Infinity;
  /** The shortest time seen for a request of each size. */
  readonly #fastestMs = new Map<number, number>();
  readonly #recentMsPerMib: number[] = [];
  readonly #recentAnswerMs: number[] = [];
  #ramping = true;
  #requestMs = 0;
  #nextStartAt = 0;
  readonly #probe = new WindowProbe();
  #windowBytes: number = MIN_WINDOW_BYTES;
  #requestBytes: number;

  constructor(
    private readonly maxRequestBytes: number,
    private readonly maxConcurrency: number,
  ) {
    this.#requestBytes = Math.min(MIN_REQUEST_BYTES, maxRequestBytes);
  }

  /** How many bytes to keep ahead of the reader, over all its runs. */
  get windowBytes(): number {
    return this.#windowBytes;
  }

  /** How many bytes to ask for at a time. */
  get requestBytes(): number {
    return this.#requestBytes;
  }

  /** False once the source has shown that, unlike a cached file, it is much slower than a copy. */
  get instant(): boolean {
    return this.#recentMsPerMib.length < 8 || Math.min(...this.#recentMsPerMib) < 1;
  }

  /**
   * When the next read-ahead may start. Requests that start together share the link and end together, and then the
   * link idles while they all wait for their successors; so they are spaced at a little above the rate.
   */
  get nextStartAt(): number {
    return this.#nextStartAt;
  }

  /** A request for `length` bytes starts. */
  depart(now: number, length: number): Departure {
    const spacingMs = this.#ramping ? 0 : length / (this.#rate * PACING_GAIN);
    const next = Math.max(this.#nextStartAt, now - PACING_CREDIT_MS) + spacingMs;
    this.#nextStartAt = Math.min(next, now + this.#requestMs);
    return { at: now, delivered: this.#delivered };
  }

  deliver(bytes: number): void {
    this.#delivered += bytes;
  }

  /** The reader had to wait for data. */
  waited(): void {
    this.#probe.waited();
  }

  /** A request for `length` bytes is complete. Its first byte came at `answeredAt`. */
  arrive(departure: Departure, length: number, answeredAt: number, now: number): void {
    const durationMs = Math.max(now - departure.at, 0.001);
    const latencyMs = (this.#latencyMs = Math.min(this.#latencyMs, answeredAt - departure.at));
    this.#rate = Math.max(this.#rate * RATE_DECAY, (this.#delivered - departure.delivered) / durationMs);
    if (this.#recentMsPerMib.push((durationMs * MIB) / length) > 8) this.#recentMsPerMib.shift();
    if (this.#recentAnswerMs.push(answeredAt - departure.at) > 32) this.#recentAnswerMs.shift();
    const size = ceilPowerOfTwo(length);
    const scaledMs = latencyMs + ((durationMs - latencyMs) * size) / length;
    this.#fastestMs.set(size, Math.min(this.#fastestMs.get(size) ?? Infinity, scaledMs));
    const queued = now - answeredAt > latencyMs || durationMs > 3 * latencyMs;
    if (queued && length >= MIN_REQUEST_BYTES) this.#ramping = false;

    // Few requests at once must each be large, or latency takes most of their time.
    const share = this.#rate * Math.max(REQUEST_MS, (4 * latencyMs) / this.maxConcurrency);
    const presumed = this.#ramping ? RAMP_BYTES_PER_MS * latencyMs : 0;
    const least = Math.max(MIN_REQUEST_BYTES, floorPowerOfTwo(Math.min(2 * MIB, presumed / RAMP_REQUESTS)));
    this.#requestBytes = Math.min(this.maxRequestBytes, Math.max(least, floorPowerOfTwo(share * 1.4)));
    const requestMs = (this.#requestMs = this.#undisturbedMs(this.#requestBytes));
    this.#probe.advance(now, this.#delivered, Math.max(100, 4 * (requestMs + this.#jitterMs())));
    const modelled =
      this.#rate * (0.75 * latencyMs + 1.25 * requestMs + this.#jitterMs()) * (this.#ramping ? RAMP_GAIN : 1);
    this.#windowBytes = this.#probe.factor * Math.max(MIN_WINDOW_BYTES, presumed, 2 * this.#requestBytes, modelled);
  }

  /** Blocks are read in order, so the window must cover the slow ones. A queue delays all alike, and adds nothing here. */
  #jitterMs(): number {
    const sorted = this.#recentAnswerMs.toSorted((a, b) => a - b);
    return sorted[Math.floor(0.9 * (sorted.length - 1))]! - sorted[Math.floor(0.1 * sorted.length)]!;
  }

  /** Requests of this size may all have met a full link, so the smaller ones before them set a bound. */
  #undisturbedMs(length: number): number {
    const sizes = [...this.#fastestMs.keys()];
    const smallest = Math.min(length, Math.max(...sizes)) / 4;
    const transferMs = sizes
      .filter((size) => size >= smallest)
      .map((size) => ((this.#fastestMs.get(size)! - this.#latencyMs) * length) / size);
    return this.#latencyMs + Math.min(...transferMs);
  }
}
