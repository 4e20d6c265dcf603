import { INITIAL_WINDOW_PACKETS, type CongestionControl, type Departure, type OnAck } from './congestion.js';

// The constants are those of Linux's tcp_cubic.c.
const BETA = 0.7;
const PACKETS_PER_CUBIC_SECOND = 0.4;
const HYSTART_MIN_PACKETS = 16;
const HYSTART_ACK_GAP_MS = 2;
/** Eight acknowledgements. Three packets to each fits the windows that a real wire's connections are left with. */
const HYSTART_SAMPLE_PACKETS = 24;
const MIN_TIMEOUT_MS = 200;

/** Linux's default: slow start that HyStart ends, cubic growth, back-off at a loss, and cooling while idle. */
export class Cubic implements CongestionControl {
  readonly packetsPerMs = Infinity;
  windowPackets = INITIAL_WINDOW_PACKETS;
  #threshold = Infinity;
  #windowAtLoss = 0;
  #reducedAt = -Infinity;
  #sentAt = Infinity;
  #epoch?: { startedAt: number; plateau: number; plateauSeconds: number; renoWindow: number };
  #round = { startedAt: -Infinity, lastAckAt: 0, packets: 0, roundTripMs: Infinity };
  /** The most packets in flight in this round, and in the last. */
  #used = { now: 0, before: 0 };

  constructor(private leastRoundTripMs: number) {}

  wake(now: number): void {
    const timeouts = Math.floor((now - this.#sentAt) / (this.leastRoundTripMs + MIN_TIMEOUT_MS));
    if (timeouts < 1) return;
    this.#threshold = Math.max(this.#threshold, 0.75 * this.windowPackets);
    const least = Math.min(INITIAL_WINDOW_PACKETS, this.windowPackets);
    this.windowPackets = Math.max(least, this.windowPackets / 2 ** timeouts);
  }

  send({ at, packetsInFlight, isRestart }: Departure): OnAck {
    if (isRestart && this.#epoch) this.#epoch.startedAt = Math.min(at, this.#epoch.startedAt + at - this.#sentAt);
    this.#sentAt = at;
    this.#used.now = Math.max(this.#used.now, packetsInFlight);
    return (now, packets, lostPackets) => {
      // All that was in flight at a loss belongs to the same recovery.
      if (at <= this.#reducedAt) return;
      if (lostPackets > 0) return this.#reduce(now);
      this.leastRoundTripMs = Math.min(this.leastRoundTripMs, now - at);
      if (at >= this.#round.startedAt) {
        this.#round = { startedAt: now, lastAckAt: now, packets: 0, roundTripMs: Infinity };
        this.#used = { now: 0, before: this.#used.now };
      }
      if (this.#threshold === Infinity && this.#hasFilledLink(now, packets, now - at))
        this.#threshold = this.windowPackets;
      this.#grow(now, packets);
    };
  }

  /** HyStart: acknowledgements have come back to back for half a round trip, or a whole round has been delayed. */
  #hasFilledLink(now: number, packets: number, roundTripMs: number): boolean {
    const [round, leastMs] = [this.#round, this.leastRoundTripMs];
    if (this.windowPackets < HYSTART_MIN_PACKETS) return false;
    if (now - round.lastAckAt <= HYSTART_ACK_GAP_MS) round.lastAckAt = now;
    if (round.lastAckAt - round.startedAt > (leastMs + 1) / 2) return true;
    round.roundTripMs = Math.min(round.roundTripMs, roundTripMs);
    round.packets += packets;
    return (
      round.packets > HYSTART_SAMPLE_PACKETS && round.roundTripMs > leastMs + Math.min(16, Math.max(4, leastMs / 8))
    );
  }

  /** Only a window that is used grows. */
  #grow(now: number, packets: number): void {
    const [window, used] = [this.windowPackets, Math.max(this.#used.now, this.#used.before)];
    if (window < this.#threshold) {
      if (window < 2 * used) this.windowPackets = Math.min(this.#threshold, window + packets);
      return;
    }
    if (used < 0.9 * window - 1) return;
    const plateau = Math.max(window, this.#windowAtLoss);
    const plateauSeconds = Math.cbrt((plateau - window) / PACKETS_PER_CUBIC_SECOND);
    const epoch = (this.#epoch ??= { startedAt: now, plateau, plateauSeconds, renoWindow: window });
    const seconds = (now + this.leastRoundTripMs - epoch.startedAt) / 1000 - epoch.plateauSeconds;
    epoch.renoWindow += (((3 * (1 - BETA)) / (1 + BETA)) * packets) / window;
    const target = Math.max(epoch.renoWindow, epoch.plateau + PACKETS_PER_CUBIC_SECOND * seconds ** 3);
    // Until its first loss it grows by a twentieth each round at least, and never by more than half.
    this.windowPackets += packets * Math.min(0.5, Math.max(this.#windowAtLoss ? 0 : 0.05, target / window - 1));
  }

  #reduce(now: number): void {
    const window = this.windowPackets;
    this.#windowAtLoss = window < this.#windowAtLoss ? (window * (1 + BETA)) / 2 : window;
    this.windowPackets = this.#threshold = Math.max(2, BETA * window);
    this.#reducedAt = now;
    this.#epoch = undefined;
  }
}
