/** A smaller body fits the first few windows of any connection, and so shows nothing of this one. */
const TELLING_BYTES = 64 * 1024;
/** Linux halves a sender's window for each retransmission time-out that it idles: a round trip and this much. */
const MIN_RTO_MS = 200;
/** After this many, a window of some MiB is back where a new connection starts. */
const MOST_HALVINGS = 7;

/** How fast a connection is likely to deliver, going by the large bodies that it has carried. */
export class Warmth {
  #bytesPerMs = 0;
  #sinceMs = 0;
  #coolingMs = MIN_RTO_MS;

  /** A body has ended, `tookMs` after its first byte. */
  carried(bytes: number, tookMs: number, roundTripMs: number, nowMs: number): void {
    if (bytes < TELLING_BYTES) return;
    const bytesPerMs = bytes / Math.max(tookMs + roundTripMs, 1);
    // A body that came in one flight shows only the least that the connection can do.
    this.#bytesPerMs = tookMs < roundTripMs ? Math.max(bytesPerMs, this.bytesPerMs(nowMs)) : bytesPerMs;
    this.#sinceMs = nowMs;
    this.#coolingMs = MIN_RTO_MS + roundTripMs;
  }

  /** 0 for a connection that is no better than a new one, but for its handshakes. */
  bytesPerMs(nowMs: number): number {
    const halvings = Math.floor((nowMs - this.#sinceMs) / this.#coolingMs);
    return halvings > MOST_HALVINGS ? 0 : this.#bytesPerMs / 2 ** halvings;
  }
}

/** The index of the fastest of `items`, and of equals the last; -1 if there are none. A negative speed rules one out. */
export function fastest<Item>(items: readonly Item[], speedOf: (item: Item) => number): number {
  let [best, bestSpeed] = [-1, 0];
  items.forEach((item, index) => {
    const speed = speedOf(item);
    if (speed >= bestSpeed) [best, bestSpeed] = [index, speed];
  });
  return best;
}
