import { IDLE_SOCKET_MS } from '../agents.js';
import { Warmth, fastest } from '../warmth.js';

/** The connection that a thread's request is taken to have. */
export interface TakenConnection {
  answered(roundTripMs: number): void;
  /** The body has come whole. */
  freed(bytes: number): void;
}

/** A thread's idle connections to one server, as the caller's thread infers them from the requests that have ended. */
export class IdleConnections {
  #idle: { warmth: Warmth; freedAtMs: number }[] = [];

  /** The speed of the fastest; nothing if there is none. */
  bytesPerMs(): number | undefined {
    const index = this.#fastest();
    return this.#idle[index]?.warmth.bytesPerMs(performance.now());
  }

  /** A request goes out: on the fastest, or else on a new one. */
  take(): TakenConnection {
    const index = this.#fastest();
    const warmth = index < 0 ? new Warmth() : this.#idle.splice(index, 1)[0]!.warmth;
    let answer = { atMs: 0, roundTripMs: 0 };
    return {
      answered: (roundTripMs) => void (answer = { atMs: performance.now(), roundTripMs }),
      freed: (bytes) => {
        const freedAtMs = performance.now();
        warmth.carried(bytes, freedAtMs - answer.atMs, answer.roundTripMs, freedAtMs);
        this.#idle.push({ warmth, freedAtMs });
      },
    };
  }

  clear(): void {
    this.#idle = [];
  }

  #fastest(): number {
    const nowMs = performance.now();
    this.#idle = this.#idle.filter(({ freedAtMs }) => nowMs - freedAtMs < IDLE_SOCKET_MS);
    return fastest(this.#idle, ({ warmth }) => warmth.bytesPerMs(nowMs));
  }
}
