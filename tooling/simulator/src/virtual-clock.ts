import { setImmediate as realImmediate } from 'node:timers';
import { Heap } from './heap.js';

const REPLACED = ['setTimeout', 'setInterval', 'setImmediate', 'clearTimeout', 'clearInterval'] as const;
/** A program that takes longer than a day is taken to be stuck. */
const LIMIT_MS = 86_400_000;

interface Event {
  readonly at: number;
  /** Of those that are due together, the oldest comes first. */
  readonly order: number;
  /** It runs none of the program's code, so no turn need follow it. */
  readonly isOutside: boolean;
  /** Gone once the event is cancelled. */
  callback?: (at: number) => void;
}

/** As much of Node's timer as the packages use. */
class Timer {
  #event?: Event;

  constructor(private readonly schedule: () => Event) {
    this.refresh();
  }

  refresh(): void {
    this.close();
    this.#event = this.schedule();
  }

  close(): void {
    if (this.#event) this.#event.callback = undefined;
  }

  unref(): this {
    return this;
  }
}

/** Time that jumps from one timer to the next. While it runs, it stands in for the timers and `performance.now`. */
export class VirtualClock {
  readonly #events = new Heap<Event>((a, b) => (a.at - b.at || a.order - b.order) < 0);
  #scheduled = 0;
  #now = 0;

  get now(): number {
    return this.#now;
  }

  /** Passes time as computing does: no timer runs meanwhile. */
  spend(ms: number): void {
    this.#now += ms;
  }

  /**
   * For what happens outside the program. `callback` is told the time that it was due, even if computing has held it
   * up. It reaches the program only through a timer.
   */
  at(at: number, callback: (at: number) => void): void {
    this.#schedule(at, callback, true);
  }

  /** Runs `program` to its end, and then the timers that it has left. Throws if it waits for nothing. */
  async run<T>(program: () => Promise<T>): Promise<T> {
    const real = Object.fromEntries(REPLACED.map((name) => [name, globalThis[name]]));
    const clear = (timer?: Timer): void => timer?.close();
    // Whatever is waiting for a real turn gets it first.
    await new Promise((resolve) => realImmediate(resolve));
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
      await this.#fireAll();
      if (!ended) throw new Error(`The program is stuck after ${Math.round(this.#now)} simulated ms`);
      return await result;
    } finally {
      Object.assign(globalThis, real);
      Reflect.deleteProperty(performance, 'now');
    }
  }

  #schedule(at: number, callback: (at: number) => void, isOutside: boolean): Event {
    const event = { at, order: this.#scheduled++, isOutside, callback };
    this.#events.push(event);
    return event;
  }

  #start(callback: () => void, ms: number, repeats: boolean): Timer {
    const fire = (): void => {
      if (repeats) timer.refresh();
      callback();
    };
    const timer: Timer = new Timer(() => this.#schedule(this.#now + ms, fire, false));
    return timer;
  }

  /** Each timer has a real turn of its own, so that ticks and promises follow it in the order that they do in Node. */
  #fireAll(): Promise<void> {
    return new Promise((resolve, reject) => {
      const turn = (): void => {
        try {
          if (this.#now < LIMIT_MS && this.#fireNext()) realImmediate(turn);
          else resolve();
        } catch (error) {
          reject(error);
        }
      };
      realImmediate(turn);
    });
  }

  #fireNext(): boolean {
    for (let event; (event = this.#events.pop());) {
      if (!event.callback) continue;
      this.#now = Math.max(this.#now, event.at);
      event.callback(event.at);
      if (!event.isOutside || this.#now >= LIMIT_MS) return true;
    }
    return false;
  }
}
