import { INITIAL_WINDOW_PACKETS, type CongestionControl, type Departure, type OnAck } from './congestion.js';

// The constants are those of Linux's tcp_bbr.c.
const STARTUP_GAIN = 2.885;
const PROBING_GAINS = [1.25, 0.75, 1, 1, 1, 1, 1, 1];
const RATE_ROUNDS = 10;
const FLAT_ROUNDS = 3;
const MIN_WINDOW_PACKETS = 4;

/** BBR 1, without its pause every ten seconds: it paces at the best recent rate, does not cool, and hardly minds loss. */
export class Bbr implements CongestionControl {
  windowPackets = INITIAL_WINDOW_PACKETS;
  packetsPerMs: number;
  #mode: 'startup' | 'drain' | 'probe' = 'startup';
  /** The best of each recent round, in packets a millisecond, latest first. */
  #rates = [0];
  #plateau = { rate: 0, rounds: 0 };
  #phase = { index: 0, startedAt: 0 };
  #delivered = { packets: 0, at: 0, sentAt: 0 };
  #roundEndPackets = 0;

  constructor(
    private leastRoundTripMs: number,
    private readonly random: () => number,
  ) {
    this.packetsPerMs = (STARTUP_GAIN * INITIAL_WINDOW_PACKETS) / leastRoundTripMs;
  }

  wake(): void {}

  send({ at, isRestart, isStarved }: Departure): OnAck {
    if (isRestart) this.#delivered = { packets: this.#delivered.packets, at, sentAt: at };
    const before = this.#delivered;
    return (now, packets, lostPackets, packetsInFlight) => {
      this.windowPackets = Math.max(MIN_WINDOW_PACKETS, this.windowPackets - lostPackets);
      if (packets === 0) return;
      this.leastRoundTripMs = Math.min(this.leastRoundTripMs, now - at);
      this.#delivered = { packets: this.#delivered.packets + packets, at: now, sentAt: at };
      const rate = (this.#delivered.packets - before.packets) / Math.max(now - before.at, at - before.sentAt);
      if (before.packets >= this.#roundEndPackets) {
        this.#roundEndPackets = this.#delivered.packets;
        if (!isStarved) this.#startRound();
      }
      if (!isStarved || rate > Math.max(...this.#rates)) this.#rates[0] = Math.max(this.#rates[0]!, rate);
      this.#steer(now, packets, packetsInFlight);
    };
  }

  #startRound(): void {
    const rate = Math.max(...this.#rates);
    this.#rates = [0, ...this.#rates.slice(0, RATE_ROUNDS - 1)];
    if (rate >= 1.25 * this.#plateau.rate) this.#plateau = { rate, rounds: 0 };
    else if (++this.#plateau.rounds === FLAT_ROUNDS && this.#mode === 'startup') this.#mode = 'drain';
  }

  #steer(now: number, packets: number, packetsInFlight: number): void {
    const rate = Math.max(...this.#rates);
    const pipePackets = rate * this.leastRoundTripMs;
    if (this.#mode === 'startup') {
      this.packetsPerMs = Math.max(this.packetsPerMs, STARTUP_GAIN * rate);
      if (this.windowPackets < STARTUP_GAIN * pipePackets + INITIAL_WINDOW_PACKETS) this.windowPackets += packets;
      return;
    }
    if (this.#mode === 'drain' && packetsInFlight <= pipePackets + MIN_WINDOW_PACKETS) {
      this.#mode = 'probe';
      this.#phase = { index: 2 + Math.floor(7 * this.random()), startedAt: now };
    }
    if (now - this.#phase.startedAt > this.leastRoundTripMs)
      this.#phase = { index: this.#phase.index + 1, startedAt: now };
    const gain = this.#mode === 'drain' ? 1 / STARTUP_GAIN : PROBING_GAINS[this.#phase.index % PROBING_GAINS.length]!;
    this.packetsPerMs = gain * rate;
    this.windowPackets = Math.min(this.windowPackets + packets, 2 * pipePackets + 2 * MIN_WINDOW_PACKETS);
  }
}
