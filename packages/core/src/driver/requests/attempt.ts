import { abortable, onAbort, type Signals } from '../../support/abort.js';
import { IdleTimer } from '../../support/idle-timer.js';
import type { Download } from './download.js';
import { StoreError } from './store-error.js';

/** With the default time-out, a try of a slow request then gets a minute at most. */
const MAX_EXTRA_MS = 40_000;

/** One try of one request. A driver sends the request once, and leaves retries and time-outs to its caller. */
export interface Attempt {
  /** Aborts when the caller gives up or the request has gone quiet. */
  readonly signal: AbortSignal;
  /** From 1. */
  readonly number: number;
  /** Restarts the idle time-out: bytes have moved. */
  readonly touch: () => void;
  /** Lengthens the idle time-out, for work whose progress cannot be seen. */
  readonly allow: (extraMs: number) => void;
  /** Told of each piece of the request's body that has gone out. */
  readonly sent?: (bytes: number) => void;
  /** Told the round trip that the handshake of the request's connection showed, before its answer is handed over. */
  readonly connected?: (roundTripMs: number) => void;
  /** Set for the read of an object's content. A driver passes it on to its client with the attempt. */
  readonly download?: Download;
}

/** Runs `task` until it settles, any of `signals` aborts, or it has been quiet for `idleTimeoutMs`. */
export async function runAttempt<T>(
  number: number,
  idleTimeoutMs: number,
  signals: Signals,
  task: (attempt: Attempt) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const stops = signals.map((signal) => onAbort(signal, (reason) => controller.abort(reason)));
  const idle = new IdleTimer(idleTimeoutMs, () => {
    const detail = `the server was silent for ${idleTimeoutMs} ms; check the network, or raise idleTimeoutMs`;
    controller.abort(new StoreError('ETIMEDOUT', detail, { transient: true }));
  });
  const touch = (): void => idle.touch();
  const allow = (extraMs: number): void => idle.allow(extraMs);
  try {
    controller.signal.throwIfAborted();
    return await abortable(task({ signal: controller.signal, number, touch, allow }), controller.signal);
  } catch (error) {
    // A driver that failed between an answer's headers and its body would otherwise keep the connection.
    controller.abort();
    throw error;
  } finally {
    idle.stop();
    for (const stop of stops) stop();
  }
}

/** Asking again does not make a slow request quicker, so each try gets as much extra time as the one before it took. */
export function withGrowingTime<T>(task: (attempt: Attempt) => Promise<T>): (attempt: Attempt) => Promise<T> {
  let extraMs = 0;
  return (attempt) => {
    const started = performance.now();
    if (extraMs > 0) attempt.allow(extraMs);
    attempt.signal.addEventListener('abort', () => (extraMs = Math.min(MAX_EXTRA_MS, performance.now() - started)));
    return task(attempt);
  };
}
