import { Recent } from './recent.js';

const PEERS = 32;
const MIN_PEERS = 4;
/** "Far slower" is this many times the median of the peers, plus a margin for the jitter of fast sources. */
const SLOWNESS = 2.5;
const MARGIN_MS = 20;
/** A lost packet holds a stream up for a round trip or two, and a hedge may need as many to connect. */
const MARGIN_ROUNDS = 2;
/** Hedges add at most this share of requests, so they cannot deepen an overload. */
const HEDGE_SHARE = 0.04;
const MAX_SAVED_HEDGES = 8;

/** Decides when a request is so much slower than its peers that repeating it is worth a request. */
export class HedgePolicy {
  readonly #answerMs = new Recent(PEERS);
  readonly #durationMs = new Recent(PEERS);
  readonly #lengths = new Recent(PEERS);
  #credit = 1;

  constructor(private readonly roundTripMs: () => number = () => 0) {}

  /** True if there are enough peers to judge by, and the share of hedges allows another. */
  get ready(): boolean {
    return this.#credit >= 1 && this.#lengths.count >= MIN_PEERS;
  }

  /** A request has completed; its first byte took `answerMs`. */
  record(length: number, answerMs: number, durationMs: number): void {
    this.#answerMs.add(answerMs);
    this.#durationMs.add(durationMs);
    this.#lengths.add(length);
    this.#credit = Math.min(MAX_SAVED_HEDGES, this.#credit + HEDGE_SHARE);
  }

  /**
   * When a request becomes worth repeating, unless more is heard of it first. Only while `ready`. `heardAt` is when
   * bytes last came, or `startedAt`; leave it out where progress cannot be seen.
   */
  deadline(startedAt: number, length: number, heardAt = Infinity): number {
    const scale = Math.max(1, length / this.#lengths.quantile(0.5));
    const overdue = startedAt + SLOWNESS * this.#durationMs.quantile(0.5) * scale;
    const marginMs = MARGIN_MS + MARGIN_ROUNDS * this.roundTripMs();
    return Math.min(overdue, heardAt + SLOWNESS * this.#answerMs.quantile(0.5)) + marginMs;
  }

  /** A hedge is sent. */
  spend(): void {
    this.#credit--;
  }
}
