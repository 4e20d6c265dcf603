import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';

/** An event loop that was idle for less than this has only polled. */
const WAIT_MS = 0.25;
/** A wait for TLS that is shorter than this may be all the server's computing. */
const COMPUTING_MS = 15;

/** Fake timers and other runtimes may not say, and then all time counts. */
const idleTimeMs = (): number => (performance as Partial<typeof performance>).nodeTiming?.idleTime ?? performance.now();

/** Starts to measure the time that passes, and the part of it in which this thread has nothing to do. */
function stopwatch(): () => { elapsedMs: number; idleMs: number } {
  const [startedAt, idleBefore] = [performance.now(), idleTimeMs()];
  return () => ({ elapsedMs: performance.now() - startedAt, idleMs: idleTimeMs() - idleBefore });
}

/** The round trip to one server, as the handshakes of its connections show it. */
export class RoundTrip {
  /** The quickest handshake. A busy thread or a full queue can only lengthen one. */
  #atMostMs = Infinity;
  /** Some TCP handshake kept the thread waiting, so its time was the network's. */
  #isMeasured = false;
  /** The longest that a handshake of either kind kept the thread waiting for one trip. */
  #waitedMs?: number;
  #secureMs?: number;

  /** The quickest TLS handshake, which also counts what the server or a gateway adds to it. */
  get secureMs(): number | undefined {
    return this.#secureMs;
  }

  /** Nothing before a handshake has been seen. */
  get ms(): number | undefined {
    if (this.#isMeasured || this.#waitedMs === undefined) return this.#isMeasured ? this.#atMostMs : undefined;
    return this.#waitedMs < COMPUTING_MS ? 0 : Math.min(this.#waitedMs, this.#atMostMs);
  }

  /** Times what is left of the handshakes of `socket`. Of one in a tunnel, that is TLS alone. */
  watch(socket: Socket): void {
    let read = stopwatch();
    const restart = (): void => void (read = stopwatch());
    if (socket.connecting) {
      socket.on('lookup', restart).on('connectionAttempt', restart);
      socket.prependOnceListener('connect', () => {
        const { elapsedMs, idleMs } = read();
        // A connection that stays on this machine is made at once, however late a busy processor tells of it.
        const isLocal = socket.remoteAddress !== undefined && socket.remoteAddress === socket.localAddress;
        this.#atMostMs = Math.min(this.#atMostMs, isLocal ? 0 : elapsedMs);
        this.#isMeasured ||= idleMs >= WAIT_MS;
        this.#waitedMs ??= idleMs;
        restart();
      });
    }
    socket.once('secureConnect', () => {
      const secure = socket as Partial<TLSSocket>;
      const trips = secure.getProtocol?.() === 'TLSv1.3' || secure.isSessionReused?.() ? 1 : 2;
      const { elapsedMs, idleMs } = read();
      const waitedMs = idleMs / trips;
      this.#secureMs = Math.min(this.#secureMs ?? Infinity, elapsedMs);
      this.#atMostMs = Math.min(this.#atMostMs, elapsedMs);
      // Far more than all of a TCP handshake is the server's own time, and says nothing of the way.
      if (waitedMs < 1.5 * this.#atMostMs) this.#waitedMs = Math.max(this.#waitedMs ?? 0, waitedMs);
    });
  }
}
