import { Lease } from '@fs/core/internal';
import { KIB } from '../sizes.js';
import type { BufferPool, Tenant } from './buffer-pool.js';

/** No thread carries a smaller body. */
const SHARED_BYTES = 128 * KIB;

/** One channel's account with a budget. */
export class ChannelMemory {
  /** What the pool sees of it. */
  readonly #tenant: Tenant & { held: number };
  readonly #taken = new Set<Uint8Array>();
  #peak = 0;

  constructor(
    private readonly pool: BufferPool,
    readonly maxBytes: number,
    channel: Omit<Tenant, 'held'>,
    private readonly prefersShared: () => boolean = () => false,
  ) {
    this.#tenant = { ...channel, held: 0 };
  }

  get held(): number {
    return this.#tenant.held;
  }

  get peak(): number {
    return this.#peak;
  }

  /** Its fair part of the budget. */
  get share(): number {
    return this.pool.shareOf(this.#tenant);
  }

  /** The most that the channel may hold now. */
  allowance(): number {
    this.pool.join(this.#tenant);
    return Math.min(this.maxBytes, this.pool.allowance(this.#tenant));
  }

  /** A buffer of `bytes`, if the channel then holds no more than `part` of its allowance. */
  take(bytes: number, part: number): Lease | undefined {
    const fits = this.#tenant.held + bytes <= part * this.allowance();
    const buffer = fits ? this.pool.take(this.#tenant, bytes, this.#wantsShared(bytes)) : undefined;
    if (!buffer) return undefined;
    this.#taken.add(buffer);
    this.#peak = Math.max(this.#peak, (this.#tenant.held += bytes));
    return new Lease(buffer, 'budget', this.#give);
  }

  /** Leaves the pool, which from here on counts what cancelled requests still hold. */
  close(): void {
    this.pool.leave(this.#tenant, this.#taken);
    this.#taken.clear();
    this.#tenant.held = 0;
  }

  #wantsShared(bytes: number): boolean {
    return bytes >= SHARED_BYTES && this.prefersShared();
  }

  readonly #give = (buffer: Uint8Array): void => {
    if (!this.#taken.delete(buffer)) return this.pool.giveOrphan(buffer);
    this.#tenant.held -= buffer.length;
    this.pool.give(buffer, !this.#wantsShared(buffer.length));
  };
}
