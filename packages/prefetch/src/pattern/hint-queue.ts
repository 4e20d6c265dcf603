import type { Span } from '../sizes.js';

/** What is left of one hinted range. */
export interface Hint extends Span {
  /** Which call gave it, from 1. */
  readonly call: number;
  /** The length that it had then. */
  readonly length: number;
}

/** The hinted ranges that are not yet asked for, in the order of their calls. */
export class HintQueue {
  /** The ranges of each call, the next one last. Only calls from `#oldest` to `#newest` are here, and none is empty. */
  readonly #calls = new Map<number, Hint[]>();
  #oldest = 1;
  #newest = 0;
  #count = 0;

  /** Beyond `maxRanges`, the oldest calls are forgotten. */
  constructor(private readonly maxRanges: number) {}

  /** The next range of the oldest call that has any left. */
  get oldest(): Hint | undefined {
    while (this.#oldest <= this.#newest && !this.#calls.has(this.#oldest)) this.#oldest++;
    return this.#calls.get(this.#oldest)?.at(-1);
  }

  /** The next range of the latest call, if it has any left. */
  get newest(): Hint | undefined {
    return this.#calls.get(this.#newest)?.at(-1);
  }

  /** Adds the ranges of one call, which are in file order and not empty. */
  add(spans: readonly Span[]): void {
    if (spans.length === 0) return;
    const call = ++this.#newest;
    this.#calls.set(call, spans.map(({ start, end }) => ({ start, end, call, length: end - start })).reverse());
    this.#count += spans.length;
    while (this.#count > this.maxRanges) this.forget(this.oldest!.call);
  }

  /** The bytes of `hint`, which is the next of its call, need no request up to `position`. */
  advance(hint: Hint, position: number): void {
    const hints = this.#calls.get(hint.call)!;
    if (position < hint.end) {
      hints[hints.length - 1] = { ...hint, start: position };
      return;
    }
    hints.pop();
    this.#count--;
    if (hints.length === 0) this.#calls.delete(hint.call);
  }

  forget(call: number): void {
    this.#count -= this.#calls.get(call)?.length ?? 0;
    this.#calls.delete(call);
  }

  clear(): void {
    this.#calls.clear();
    this.#count = 0;
  }
}
