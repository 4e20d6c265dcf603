import { platform } from '#platform';
import { onAbort } from '../../support/abort.js';
import type { Answer } from './answer-body.js';

/** Servers give up on a reader that takes nothing for 20 seconds or so. */
const HOLD_MS = 10_000;
/** As many as read-ahead follows cursors. Each keeps a connection, and its buffers in the kernel. */
const MAX_HELD = 64;
/** After this many that no read has followed on from, the reader is not believed until one does. */
const MAX_IN_VAIN = 4;

/** The bodies of one reader that have run on past their reads, and are held back until the next. */
export class HeldBodies {
  /** By the position of their next byte. `stop` lets go of the timer and the signal. */
  readonly #held = new Map<number, { answer: Answer; stop: () => void }>();
  #lastRead?: { end: number; at: number };
  #inVain = 0;

  /** A body would be given up between the reader's reads, each time with bytes unread. */
  get isSlow(): boolean {
    return this.#lastRead !== undefined && performance.now() - this.#lastRead.at >= HOLD_MS;
  }

  /** Reads do not follow on, whatever their `runEnd` says. A layer that skips the headers of frames is like that. */
  get isInVain(): boolean {
    return this.#inVain >= MAX_IN_VAIN;
  }

  /** A read of a run has ended at `end`. The `rest` of its answer is kept until `signal` aborts at the latest. */
  hold(end: number, rest: Answer | undefined, signal: AbortSignal | undefined): void {
    this.#lastRead = { end, at: performance.now() };
    if (!rest) return;
    this.#inVain++;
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
    if (this.#held.has(position) || position === this.#lastRead?.end) this.#inVain = 0;
    return this.#remove(position);
  }

  clear(): void {
    for (const position of this.#held.keys()) this.#drop(position);
  }

  #remove(position: number): Answer | undefined {
    const held = this.#held.get(position);
    this.#held.delete(position);
    held?.stop();
    return held?.answer;
  }

  #drop(position: number): void {
    const body = this.#remove(position)?.body;
    if (body && 'destroy' in body) body.destroy();
  }
}
