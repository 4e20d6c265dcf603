import { Priority } from './need.js';

/** If no request ends for this long while a read waits, the read goes ahead anyway. */
const OVERDRAFT_MS = 1_000;

/** A cap on the requests in flight across channels. A free one goes to the most pressing need that waits. */
export class RequestSlots {
  /** By priority. */
  readonly #waiting = Object.values(Priority).map(() => new Set<() => void>());
  readonly #stalled = this.#waiting[Priority.stalled]!;
  #taken = 0;
  #overdraft = false;
  #timer?: NodeJS.Timeout;

  constructor(private readonly count: number) {}

  /** Tells whether a request may start. If not, `wake` is called when one might. */
  available(priority: Priority, wake: () => void): boolean {
    if (this.#hasRoom(priority)) return true;
    this.#waiting[priority]!.add(wake);
    // Stuck channels may hold every slot, or a channel's source may itself wait for one.
    if (priority === Priority.stalled) this.#timer ??= setTimeout(() => this.#lend(), OVERDRAFT_MS);
    return false;
  }

  take(): void {
    this.#taken++;
    this.#overdraft = false;
  }

  release(): void {
    this.#taken--;
    this.#wake();
  }

  /** Stops waiting. */
  forget(wake: () => void): void {
    for (const waiting of this.#waiting) waiting.delete(wake);
    if (this.#stalled.size === 0) this.#stopTimer();
  }

  #hasRoom(priority: number): boolean {
    if (priority === Priority.stalled) return this.#overdraft || this.#taken < this.count;
    return this.#taken < this.count - (this.count >> 3);
  }

  #lend(): void {
    this.#overdraft = true;
    this.#wake();
    this.#overdraft = false;
  }

  #wake(): void {
    for (const [priority, waiting] of this.#waiting.entries()) {
      for (const wake of waiting) {
        if (!this.#hasRoom(priority)) break;
        waiting.delete(wake);
        wake();
      }
    }
    if (this.#stalled.size > 0) this.#timer?.refresh();
    else this.#stopTimer();
  }

  #stopTimer(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}
