import { platform } from '#platform';
import { onAbort } from '../../support/abort.js';
import type { Answer } from './answer-body.js';

/** Servers give up on a reader that takes nothing for 20 seconds or so. */
const HOLD_MS = 10_000;
/** As many as read-ahead follows cursors. Each keeps a connection, and its buffers in the kernel. */
const MAX_HELD = 64;

/** The bodies of one reader that have run on past their reads, and are held back until the next. */
export class HeldBodies {
  /** By the position of their next byte. `stop` lets go of the timer and the signal. */
  readonly #held = new Map<number, { answer: Answer; stop: () => void }>();
  #readAt?: number;

  /** False for a reader so slow that a body would be given up between its reads, each time with bytes unread. */
  get worthwhile(): boolean {
    return this.#readAt === undefined || performance.now() - this.#readAt < HOLD_MS;
  }

  /** A read of a run has ended. `rest` is what its answer has left, which is kept until `signal` aborts at the latest. */
  hold(rest: Answer | undefined, signal: AbortSignal | undefined): void {
    this.#readAt = performance.now();
    if (!rest) return;
    const drop = (): void => this.#drop(rest.position);
    drop();
    if (this.#held.size === MAX_HELD) this.#drop(this.#held.keys().next().value!);
    const timer = platform.unref(setTimeout(drop, HOLD_MS));
    let stopListening = (): void => {};
    this.#held.set(rest.position, { answer: rest, stop: () => (clearTimeout(timer), stopListening()) });
    stopListening = onAbort(signal, drop);
  }

  /** The answer that goes on at `position`, which is the caller's from here on. */
  take(position: number): Answer | undefined {
    const held = this.#held.get(position);
    this.#held.delete(position);
    held?.stop();
    return held?.answer;
  }

  clear(): void {
    for (const position of this.#held.keys()) this.#drop(position);
  }

  #drop(position: number): void {
    const body = this.take(position)?.body;
    if (body && 'destroy' in body) body.destroy();
  }
}
