import { KIB, MIB, ceilPowerOfTwo, floorPowerOfTwo } from '../sizes.js';
import { Recent } from './recent.js';
import { WindowProbe } from './window-probe.js';

const MIN_WINDOW_BYTES = MIB;
/**
 * Up to this size, a window holds half a second of the link whatever its requests need. A link that is not yet full
 * thus fills in a round trip or two, and a slow one is not flooded.
 */
const GENEROUS_WINDOW_BYTES = 32 * MIB;
const GENEROUS_WINDOW_MS = 500;
/** A disk has no round trips to save, and a small window stays in the processor's cache. */
const GENEROUS_LATENCIES = 25;
const MIN_REQUEST_BYTES = 256 * KIB;
/** One stream takes about as long over this as a few round trips do. Only a very fast link gets larger requests. */
const USUAL_REQUEST_BYTES = 4 * MIB;
/** Each request costs CPU and money: there are about 12 a second until they reach the usual size, and 200 at most. */
const REQUEST_MS = 80;
const MIN_REQUEST_MS = 5;
/** Where one stream is slow, many are needed, and each holds its memory for as long as it takes. */
const MAX_STREAM_MS = 120;
/** The best rate fades with each request, and more with a long one, so that a link that has slowed is noticed. */
const RATE_DECAY = 0.98;
/** Fewer bytes than this say much about latency, and nothing about the rate. */
const TELLING_BYTES = 128 * KIB;
/** The window covers this many undisturbed requests, and this much of the spread between quick and slow answers. */
const REQUEST_GAIN = 1.7;
const SPREAD_GAIN = 2.5;
/** A wider spread is that of answers which wait for a busy processor, and grows with the window that covers it. */
const MAX_SPREAD_LATENCIES = 6;

/** What the model needs to remember about a request in flight. */
export interface Departure {
  readonly at: number;
  readonly delivered: number;
}

/**
 * What the link to one store can do, from the requests of all its channels. Times are milliseconds on the caller's clock.
 *
 * The window is the rate multiplied by nearly twice the time that an undisturbed request takes. Until the link is full
 * a larger window raises the rate, which raises the window; after that, neither moves.
 */
export class LinkModel {
  #delivered = 0;
  /** In bytes a millisecond. */
  #rate = 0;
  /** The first bytes that were seen, until a request has shown the rate. */
  #firstHeard?: Departure;
  #measured = false;
  #latencyMs = Infinity;
  /** The shortest time seen for a request of each size. */
  readonly #fastestMs = new Map<number, number>();
  /** What `undisturbedMs` has worked out since the last request ended. */
  readonly #undisturbedMs = new Map<number, number>();
  readonly #msPerMib = new Recent(8);
  readonly #answerMs = new Recent(32);
  readonly #probe = new WindowProbe();

  /** In bytes a millisecond; 0 until it has been seen. */
  get rate(): number {
    return this.#rate;
  }

  /** False once the source has shown that, unlike a cached file, it is much slower than a copy. */
  get instant(): boolean {
    return this.#msPerMib.count < 8 || this.#msPerMib.quantile(0) < 1;
  }

  /** How many bytes to ask for at a time, with `concurrency` requests at most. */
  requestBytes(concurrency: number): number {
    if (this.#rate === 0) return USUAL_REQUEST_BYTES;
    // Few requests at once must each be large, or latency takes most of their time.
    const needed = this.#rate * Math.max(MIN_REQUEST_MS, (4 * this.#answerMs.quantile(0.5)) / concurrency);
    const msPerMib = Math.max(0, this.undisturbedMs(MIB) - this.#latencyMs);
    const usual = Math.min(USUAL_REQUEST_BYTES, this.#rate * REQUEST_MS, MIB * Math.max(1, MAX_STREAM_MS / msPerMib));
    return Math.max(MIN_REQUEST_BYTES, floorPowerOfTwo(1.4 * Math.max(needed, usual)));
  }

  /** How many bytes to keep ahead of the reader, over all its runs, in requests of `requestBytes`. */
  windowBytes(requestBytes: number): number {
    if (this.#rate === 0) return 2 * MIB;
    const generousMs = Math.min(GENEROUS_WINDOW_MS, GENEROUS_LATENCIES * this.#latencyMs);
    const generous = Math.min(GENEROUS_WINDOW_BYTES, this.#rate * generousMs);
    // Blocks are read in order, so the window must cover the slow ones. A queue delays all alike, and adds nothing here.
    const seenMs = this.#answerMs.quantile(0.85) - this.#answerMs.quantile(0.1);
    const spreadMs = Math.min(seenMs, MAX_SPREAD_LATENCIES * this.#latencyMs);
    const modelled = this.#rate * (REQUEST_GAIN * this.undisturbedMs(requestBytes) + SPREAD_GAIN * spreadMs);
    return this.#probe.factor * Math.max(MIN_WINDOW_BYTES, generous, 2 * requestBytes, modelled);
  }

  /** How long a request takes that has the link to itself; 0 until one has ended. */
  undisturbedMs(length: number): number {
    let ms = this.#undisturbedMs.get(length);
    if (ms === undefined) this.#undisturbedMs.set(length, (ms = this.#workOutUndisturbedMs(length)));
    return ms;
  }

  #workOutUndisturbedMs(length: number): number {
    if (this.#fastestMs.size === 0) return 0;
    // Requests of this size may all have met a full link, so the smaller ones before them set a bound.
    const smallest = Math.min(length, Math.max(...this.#fastestMs.keys())) / 4;
    let transferMs = Infinity;
    for (const [size, ms] of this.#fastestMs) {
      if (size >= smallest) transferMs = Math.min(transferMs, (Math.max(0, ms - this.#latencyMs) * length) / size);
    }
    return this.#latencyMs + transferMs;
  }

  depart(now: number): Departure {
    return { at: now, delivered: this.#delivered };
  }

  /** Bytes have come. The first ones give an early idea of the rate, long before a large request ends. */
  deliver(bytes: number, now: number): void {
    this.#delivered += bytes;
    if (this.#measured) return;
    const first = (this.#firstHeard ??= this.depart(now));
    const since = this.#delivered - first.delivered;
    if (since >= TELLING_BYTES) this.#rate = since / Math.max(now - first.at, this.#answerMs.quantile(0.5) / 4, 4);
  }

  /** The reader had to wait for data. */
  waited(): void {
    this.#probe.waited();
  }

  /** A request for `length` bytes is complete. Its first byte came at `answeredAt`. */
  arrive(departure: Departure, length: number, answeredAt: number, now: number): void {
    const durationMs = Math.max(now - departure.at, 0.001);
    const meanwhile = this.#delivered - departure.delivered;
    this.#msPerMib.add((durationMs * MIB) / length);
    this.#answerMs.add(answeredAt - departure.at);
    this.#latencyMs = Math.min(this.#latencyMs, answeredAt - departure.at);
    this.#undisturbedMs.clear();
    if (meanwhile < TELLING_BYTES) return void (this.#firstHeard = undefined);

    // A request that had the link nearly to itself shows what it is like now, whatever it was before.
    const alone = meanwhile < 3 * length;
    // Progress comes in bursts, so a request that ends before others are answered would get more than its share.
    const rate = meanwhile / (alone ? durationMs : Math.max(durationMs, this.#answerMs.quantile(0.85)));
    const slowed = alone && length >= TELLING_BYTES && durationMs > 4 * this.undisturbedMs(length);
    if (slowed) {
      this.#fastestMs.clear();
      this.#latencyMs = answeredAt - departure.at;
    }
    this.#rate = Math.max(slowed ? 0 : this.#rate * RATE_DECAY ** Math.max(1, durationMs / 200), rate);
    this.#measured = true;
    const size = ceilPowerOfTwo(length);
    const scaledMs = this.#latencyMs + ((durationMs - this.#latencyMs) * size) / length;
    this.#fastestMs.set(size, Math.min(this.#fastestMs.get(size) ?? Infinity, scaledMs));
    this.#undisturbedMs.clear();
    this.#probe.advance(now, this.#delivered, Math.max(100, 4 * durationMs));
  }
}
