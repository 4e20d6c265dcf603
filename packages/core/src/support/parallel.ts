import { abortable, withSignals } from './abort.js';

/**
 * Runs `task` on each item, `concurrency` at a time. The first failure aborts the signal that the others were given,
 * and is thrown once they have all settled.
 */
export function forEachParallel<T>(
  items: Iterable<T> | AsyncIterable<T>,
  concurrency: number,
  signal: AbortSignal | undefined,
  task: (item: T, signal: AbortSignal) => Promise<unknown>,
): Promise<void> {
  return withSignals([signal], async (controller) => {
    const running = new Set<Promise<unknown>>();
    let wake = (): void => {};
    try {
      for await (const item of items) {
        controller.signal.throwIfAborted();
        const run: Promise<unknown> = task(item, controller.signal)
          .catch((error: unknown) => controller.abort(error))
          .finally(() => {
            running.delete(run);
            wake();
          });
        running.add(run);
        if (running.size >= concurrency) await new Promise<void>((resolve) => (wake = resolve));
        controller.signal.throwIfAborted();
      }
    } catch (error) {
      controller.abort(error);
    }
    await Promise.all(running);
    controller.signal.throwIfAborted();
  });
}

/** Lets a fixed number of tasks run at once, and the rest in order of arrival. */
export class Semaphore {
  readonly #waiting = new Set<() => void>();
  #free: number;

  constructor(count: number) {
    this.#free = count;
  }

  /** Runs `task` when there is room, unless `signal` aborts first. */
  async run<T>(signal: AbortSignal | undefined, task: () => Promise<T>): Promise<T> {
    if (this.#free > 0) this.#free--;
    else await this.#wait(signal);
    try {
      return await task();
    } finally {
      this.#release();
    }
  }

  async #wait(signal: AbortSignal | undefined): Promise<void> {
    let admit!: () => void;
    const admitted = new Promise<void>((resolve) => this.#waiting.add((admit = resolve)));
    try {
      await abortable(admitted, signal);
    } catch (error) {
      if (!this.#waiting.delete(admit)) this.#release();
      throw error;
    }
  }

  #release(): void {
    for (const admit of this.#waiting) {
      this.#waiting.delete(admit);
      return admit();
    }
    this.#free++;
  }
}
