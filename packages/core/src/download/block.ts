import { copyBytes } from '../support/shared-bytes.js';
import type { Span } from '../support/sizes.js';
import { Lease } from './lease.js';

const NO_LEASE = new Lease(new Uint8Array(0), 'target');

/** One range of the file, fetched or on its way. */
export class Block implements Span {
  #lease: Lease;
  #readyEnd: number;
  #served = false;
  #failure?: { error: unknown };
  readonly #waiters = new Map<() => void, number>();

  /** It takes `lease` over. A `speculative` block was asked for before any read needed it. */
  constructor(
    readonly start: number,
    readonly end: number,
    lease: Lease,
    readonly speculative: boolean,
  ) {
    this.#lease = lease;
    this.#readyEnd = start;
  }

  get length(): number {
    return this.end - this.start;
  }

  get lease(): Lease {
    return this.#lease;
  }

  /** The position after its last byte that can be read now. */
  get readyEnd(): number {
    return this.#readyEnd;
  }

  get loading(): boolean {
    return this.#readyEnd < this.end && !this.#failure;
  }

  /** Some read is waiting for its bytes. */
  get awaited(): boolean {
    return this.#waiters.size > 0;
  }

  /** Some read has taken bytes from it. */
  get served(): boolean {
    return this.#served;
  }

  /** Set if its request failed. The block stays in place, so that only a read that wants it asks again. */
  get failure(): { error: unknown } | undefined {
    return this.#failure;
  }

  /** Copies `count` ready bytes from `position` on. */
  copyTo(target: Uint8Array, offset: number, position: number, count: number): void {
    const { bytes, kind } = this.#lease;
    const from = position - this.start;
    if (kind !== 'target' || bytes.buffer !== target.buffer)
      copyBytes(bytes.subarray(from, from + count), target, offset);
    this.#served = true;
  }

  /** Calls `wake` once, when the bytes up to `position` are ready or the block has failed. */
  watch(position: number, wake: () => void): void {
    if (position <= this.#readyEnd || this.#failure) wake();
    else this.#waiters.set(wake, position);
  }

  unwatch(wake: () => void): void {
    this.#waiters.delete(wake);
  }

  /** The bytes up to `readyEnd` are final in `lease`, which may be a hedge's. */
  advance(lease: Lease, readyEnd: number): void {
    if (lease !== this.#lease) this.#hold(lease.share());
    this.#readyEnd = readyEnd;
    this.#notify();
  }

  fail(error: unknown): void {
    this.#failure = { error };
    this.#notify();
  }

  /** Gives up the buffer. A stale reference to the block then finds no bytes in it. */
  empty(): void {
    this.#hold(NO_LEASE);
    this.#readyEnd = this.start;
  }

  #hold(lease: Lease): void {
    const old = this.#lease;
    this.#lease = lease;
    old.release();
  }

  #notify(): void {
    for (const [wake, position] of this.#waiters) {
      if (position > this.#readyEnd && !this.#failure) continue;
      this.#waiters.delete(wake);
      wake();
    }
  }
}
