const PEERS = 32;
const MIN_PEERS = 4;
/** "Far slower" is this many times the median of the peers, plus a margin for the jitter of fast sources. */
const SLOWNESS = 2.5;
const MARGIN_MS = 20;
/** Hedges add at most this share of requests, so they cannot deepen an overload. */
const HEDGE_SHARE = 0.04;
const MAX_SAVED_HEDGES = 8;

/** A request in flight, as far as hedging cares. */
export interface Straggler {
  startedAt: number;
  length: number;
  /** When bytes last came, or `startedAt`. Leave it out where progress cannot be seen. */
  heardAt?: number;
}

interface Peer {
  answerMs: number;
  durationMs: number;
  length: number;
}

/** Decides when a request is so much slower than its peers that repeating it is worth a request. */
export class HedgePolicy {
  readonly #peers: Peer[] = [];
  #median?: Peer;
  #credit = 1;

  /** True if there are enough peers to judge by, and the share of hedges allows another. */
  get ready(): boolean {
    return this.#credit >= 1 && this.#peers.length >= MIN_PEERS;
  }

  /** A request has completed; its first byte took `answerMs`. */
  record(length: number, answerMs: number, durationMs: number): void {
    if (this.#peers.push({ answerMs, durationMs, length }) > PEERS) this.#peers.shift();
    this.#median = undefined;
    this.#credit = Math.min(MAX_SAVED_HEDGES, this.#credit + HEDGE_SHARE);
  }

  /** When the request becomes worth repeating, unless more is heard of it first. Only while `ready`. */
  deadline({ startedAt, length, heardAt }: Straggler): number {
    const middle = (field: keyof Peer): number =>
      this.#peers.map((peer) => peer[field]).sort((a, b) => a - b)[this.#peers.length >> 1]!;
    const median = (this.#median ??= {
      answerMs: middle('answerMs'),
      durationMs: middle('durationMs'),
      length: middle('length'),
    });
    const overdue = startedAt + SLOWNESS * median.durationMs * Math.max(1, length / median.length);
    return Math.min(overdue, (heardAt ?? Infinity) + SLOWNESS * median.answerMs) + MARGIN_MS;
  }

  /** A hedge is sent. */
  spend(): void {
    this.#credit--;
  }
}
