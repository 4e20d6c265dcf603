import { setImmediate as realTurn } from 'node:timers/promises';

const REPLACED = ['setTimeout', 'setInterval', 'setImmediate', 'clearTimeout', 'clearInterval'] as const;
/** A program that takes longer than a day is taken to be stuck. */
const LIMIT_MS = 86_400_000;

/** As much of Node's timer as read-ahead uses. */
class Timer {
  constructor(
    readonly callback: () => void,
    readonly repeats: boolean,
    readonly refresh: () => void,
  ) {}

  unref(): this {
    return this;
  }
}

/** Time that jumps from one timer to the next. While it runs, it stands in for the timers and `performance.now`. */
export class VirtualClock {
  /** With the time at which each is due. Of those that are due together, the oldest comes first. */
  readonly #timers = new Map<Timer, number>();
  #now = 0;

  get now(): number {
    return this.#now;
  }

  /** Passes time as computing does: no timer runs meanwhile. */
  spend(ms: number): void {
    this.#now += ms;
  }

  /** Runs `program` to its end, and then the timers that it has left. Throws if it waits for nothing. */
  async run<T>(program: () => Promise<T>): Promise<T> {
    const real = Object.fromEntries(REPLACED.map((name) => [name, globalThis[name]]));
    const clear = (timer: Timer): void => void this.#timers.delete(timer);
    // Whatever is waiting for a real turn gets it first.
    await realTurn();
    Object.assign(globalThis, {
      setTimeout: (callback: () => void, ms = 0) => this.#start(callback, ms, false),
      setInterval: (callback: () => void, ms: number) => this.#start(callback, ms, true),
      setImmediate: (callback: () => void) => this.#start(callback, 0, false),
      clearTimeout: clear,
      clearInterval: clear,
    });
    Object.defineProperty(performance, 'now', { configurable: true, value: () => this.#now });
    try {
      let ended = false;
      const result = program().finally(() => (ended = true));
      result.catch(() => {});
      do await realTurn();
      while (this.#now < LIMIT_MS && this.#fireNext());
      if (!ended) throw new Error(`The program is stuck after ${Math.round(this.#now)} simulated ms`);
      return await result;
    } finally {
      Object.assign(globalThis, real);
      Reflect.deleteProperty(performance, 'now');
    }
  }

  #start(callback: () => void, ms: number, repeats: boolean): Timer {
    const timer: Timer = new Timer(callback, repeats, () => this.#timers.set(timer, this.#now + ms));
    timer.refresh();
    return timer;
  }

  #fireNext(): boolean {
    let next: Timer | undefined;
    let dueAt = Infinity;
    for (const [timer, at] of this.#timers) if (at < dueAt) [next, dueAt] = [timer, at];
    if (!next) return false;
    this.#now = Math.max(this.#now, dueAt);
    this.#timers.delete(next);
    if (next.repeats) next.refresh();
    next.callback();
    return true;
  }
}
