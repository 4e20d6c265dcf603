/** On the wire, with the headers of IP and TCP. */
const PACKET_BYTES = 1_500;
/** What is left for a body, after those and TLS's framing. */
export const PAYLOAD_BYTES = 1_446;
/** The queue holds one round trip, and no less than this. */
const MIN_QUEUE_MS = 20;

/** What becomes of packets that are sent together. */
export interface Passage {
  /** For those that are lost, when they would have. */
  arrivesAt: number;
  lostPackets: number;
}

/** The way from the store: a rate, a drop-tail queue that all connections share, and random loss. The way back is free. */
export class Bottleneck {
  readonly packetsPerMs: number;
  readonly oneWayMs: number;
  readonly #queueMs: number;
  readonly #loss: number;
  #freeAt = 0;

  constructor(
    wire: { roundTripMs: number; bytesPerSecond: number; loss: number },
    private readonly random: () => number,
  ) {
    this.packetsPerMs = wire.bytesPerSecond / 1000 / PACKET_BYTES;
    this.oneWayMs = wire.roundTripMs / 2;
    this.#queueMs = Math.max(wire.roundTripMs, MIN_QUEUE_MS);
    this.#loss = wire.loss;
  }

  carry(packets: number, now: number): Passage {
    if (this.#freeAt - now > this.#queueMs) return { arrivesAt: this.#freeAt + this.oneWayMs, lostPackets: packets };
    this.#freeAt = Math.max(this.#freeAt, now) + packets / this.packetsPerMs;
    const lostPackets = this.random() < 1 - (1 - this.#loss) ** packets ? 1 : 0;
    return { arrivesAt: this.#freeAt + this.oneWayMs, lostPackets };
  }
}
