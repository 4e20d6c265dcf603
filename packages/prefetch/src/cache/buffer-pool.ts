import { freeMemory } from '@fs/core/driver';
import { PageWarmer } from './page-warmer.js';

const TICK_MS = 1_000;
/** A channel that has done nothing for this many ticks gives everything back. A blocked event loop is one tick. */
const IDLE_TICKS = 4;

/** A channel, as the pool sees it. */
export interface Tenant {
  /** The bytes that it has taken and not given back. */
  readonly held: number;
  /** A count that changes whenever it is used or receives bytes. */
  activity(): number;
  /** Gives back what it can, until it holds `bytes` at most. */
  shrink(bytes: number): void;
  /** Gives back everything unless a read is under way; tells whether it did. */
  rest(): boolean;
}

/**
 * Hands out buffers within a limit, shares the limit fairly, and reuses what comes back. Every buffer that it has made
 * and not freed is in use, spare or orphaned, and the three together stay within `capacity`.
 */
export class BufferPool {
  #used = 0;
  #peak = 0;
  #orphanedBytes = 0;
  #ticks = 0;
  readonly #tenants = new Map<Tenant, { activity: number; busyAt: number }>();
  readonly #spare = new Map<number, Uint8Array[]>();
  /** With the tick at which each was orphaned. */
  readonly #orphans = new Map<Uint8Array, number>();
  readonly #warmer = new PageWarmer();
  #timer?: NodeJS.Timeout;

  constructor(readonly capacity: number) {}

  get used(): number {
    return this.#used;
  }

  get peak(): number {
    return this.#peak;
  }

  /** An equal part for each tenant. */
  get share(): number {
    return Math.floor(this.capacity / Math.max(1, this.#tenants.size));
  }

  /** Starts to count `tenant` among those that share the pool. The pool lets go of it once it is idle. */
  join(tenant: Tenant): void {
    if (!this.#tenants.has(tenant)) this.#tenants.set(tenant, { activity: tenant.activity(), busyAt: this.#ticks });
    this.#timer ??= setInterval(() => this.#tick(), TICK_MS).unref();
  }

  /** Lets go of `tenant`. Cancelled requests may still write to its `orphans`, so those count until they are returned. */
  leave(tenant: Tenant, orphans: Iterable<Uint8Array>): void {
    this.#tenants.delete(tenant);
    for (const buffer of orphans) {
      this.#endUse(buffer);
      this.#orphanedBytes += buffer.length;
      this.#orphans.set(buffer, this.#ticks);
    }
  }

  /** What `tenant` may hold: an equal share, or more while the others leave over half of the pool unused. */
  allowance(tenant: Tenant): number {
    const unclaimed = this.capacity / 2 - (this.#used - tenant.held);
    return Math.max(this.share, Math.floor(unclaimed));
  }

  /** A buffer of exactly `bytes`, taken if need be from tenants above their share; or none. */
  take(tenant: Tenant, bytes: number): Uint8Array | undefined {
    const excess = (): number => this.#used + this.#orphanedBytes + bytes - this.capacity;
    for (const other of this.#tenants.keys()) {
      if (excess() <= 0) break;
      if (other !== tenant && other.held > this.share) other.shrink(Math.max(this.share, other.held - excess()));
    }
    if (excess() > 0) return undefined;
    this.#peak = Math.max(this.#peak, (this.#used += bytes));
    const spare = this.#spare.get(bytes)?.pop();
    if (spare) return spare;
    // Spares of other sizes make way, so that a window whose requests grow is not paid for once in each size.
    this.#freeSpares(bytes);
    // A plain Uint8Array makes views faster than a Buffer does.
    const buffer = new Uint8Array(Buffer.allocUnsafeSlow(bytes).buffer);
    this.#warmer.add(buffer);
    return buffer;
  }

  /** Takes back a buffer that is in use. */
  give(buffer: Uint8Array): void {
    this.#endUse(buffer);
    this.#keep(buffer);
  }

  /** Takes back an orphan, whose request has settled. */
  giveOrphan(buffer: Uint8Array): void {
    if (this.#writeOff(buffer)) this.#keep(buffer);
    else freeMemory(buffer);
  }

  #endUse(buffer: Uint8Array): void {
    this.#used -= buffer.length;
    this.#warmer.delete(buffer);
  }

  #keep(buffer: Uint8Array): void {
    if (!this.#spare.get(buffer.length)?.push(buffer)) this.#spare.set(buffer.length, [buffer]);
  }

  #writeOff(buffer: Uint8Array): boolean {
    if (!this.#orphans.delete(buffer)) return false;
    this.#orphanedBytes -= buffer.length;
    return true;
  }

  #freeSpares(bytes: number): void {
    for (const [size, buffers] of this.#spare) {
      for (; bytes > 0 && buffers.length > 0; bytes -= size) freeMemory(buffers.pop()!);
      if (buffers.length === 0) this.#spare.delete(size);
    }
  }

  #tick(): void {
    const idleSince = ++this.#ticks - IDLE_TICKS;
    for (const [tenant, seen] of this.#tenants) {
      const activity = tenant.activity();
      if (activity !== seen.activity) this.#tenants.set(tenant, { activity, busyAt: this.#ticks - 1 });
      else if (seen.busyAt <= idleSince && tenant.rest() && tenant.held === 0) this.#tenants.delete(tenant);
    }
    // A request that never settles must not shrink the budget for good: its buffer is the inner channel's from here on.
    for (const [buffer, orphanedAt] of this.#orphans) if (orphanedAt <= idleSince) this.#writeOff(buffer);
    if (this.#tenants.size > 0) return;
    this.#freeSpares(Infinity);
    if (this.#orphans.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }
}
