import { abortable } from './abort.js';

/** Runs calls one at a time, in the order they were made. */
export class CallQueue {
  #pending = 0;
  #tail: Promise<unknown> = Promise.resolve();

  /** True when no call is running or waiting. */
  get idle(): boolean {
    return this.#pending === 0;
  }

  /** Runs `task` after all earlier ones; at once if there are none. An abort while it waits skips it. */
  run<T>(task: () => T | Promise<T>, signal?: AbortSignal): Promise<T> {
    const earlier = this.#pending++ > 0 ? this.#tail : undefined;
    const result = (async () => {
      try {
        if (earlier) await abortable(earlier, signal);
        signal?.throwIfAborted();
        return await task();
      } finally {
        this.#pending--;
      }
    })();
    const wait = (): unknown => earlier;
    this.#tail = result.then(wait, wait);
    return result;
  }
}
