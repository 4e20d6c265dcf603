import { freeMemory, platform, type Timer } from '@fs/core/internal';
import { MIB, floorPowerOfTwo } from '../sizes.js';
import { PageWarmer } from './page-warmer.js';
import { Slabs } from './slabs.js';

const TICK_MS = 1_000;
/** A channel that has done nothing for this many ticks gives everything back. A blocked event loop is one tick. */
const IDLE_TICKS = 4;
/** From this size on, glibc always returns freed memory to the system. The part that was never used takes none. */
const SLAB_BYTES = 32 * MIB;

/** A channel, as the pool sees it. */
export interface Tenant {
  /** Names the store that it reads from. */
  readonly store?: string;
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
 * and not freed is in use, spare or orphaned, and these, with the free part of its shared slabs, stay within `capacity`.
 */
export class BufferPool {
  #used = 0;
  #peak = 0;
  #orphanedBytes = 0;
  #ticks = 0;
  readonly #tenants = new Map<Tenant, { activity: number; busyAt: number }>();
  /** How many tenants each store has. */
  readonly #stores = new Map<Tenant['store'], number>();
  readonly #spare = new Map<number, Uint8Array[]>();
  /** With the tick at which each was orphaned. */
  readonly #orphans = new Map<Uint8Array, number>();
  readonly #warmer = new PageWarmer();
  readonly #slabs: Slabs;
  #sharedAt = 0;
  #timer?: Timer;

  constructor(readonly capacity: number) {
    this.#slabs = new Slabs(Math.min(SLAB_BYTES, floorPowerOfTwo(capacity / 2)));
  }

  get used(): number {
    return this.#used;
  }

  get peak(): number {
    return this.#peak;
  }

  get tenantCount(): number {
    return this.#tenants.size;
  }

  /** An equal part of its store's equal part, so that many channels which wait on one store leave room for the others. */
  shareOf({ store }: Tenant): number {
    return Math.floor(this.capacity / Math.max(1, this.#stores.size) / (this.#stores.get(store) ?? 1));
  }

  /** Starts to count `tenant` among those that share the pool. The pool lets go of it once it is idle. */
  join(tenant: Tenant): void {
    if (this.#tenants.has(tenant)) return;
    this.#tenants.set(tenant, { activity: tenant.activity(), busyAt: this.#ticks });
    this.#stores.set(tenant.store, (this.#stores.get(tenant.store) ?? 0) + 1);
    this.#timer ??= platform.unref(setInterval(() => this.#tick(), TICK_MS));
  }

  /** Lets go of `tenant`. Cancelled requests may still write to its `orphans`, so those count until they are returned. */
  leave(tenant: Tenant, orphans: Iterable<Uint8Array>): void {
    this.#dismiss(tenant);
    for (const buffer of orphans) {
      this.#endUse(buffer);
      this.#orphanedBytes += buffer.length;
      this.#orphans.set(buffer, this.#ticks);
    }
    this.#passSlabsOn();
  }

  /** What `tenant` may hold: its share, or more while the others leave over half of the pool unused. */
  allowance(tenant: Tenant): number {
    const unclaimed = this.capacity / 2 - (this.#used - tenant.held);
    return Math.max(this.shareOf(tenant), Math.floor(unclaimed));
  }

  /**
   * A buffer of exactly `bytes`, taken if need be from tenants above their share; or none. It is in shared memory only
   * if `shared`, and if there is room for that.
   */
  take(tenant: Tenant, bytes: number, shared = false): Uint8Array | undefined {
    const excess = (): number => this.#used + this.#orphanedBytes + bytes - this.capacity;
    for (const other of this.#tenants.keys()) {
      if (excess() <= 0) break;
      const share = this.shareOf(other);
      if (other !== tenant && other.held > share) other.shrink(Math.max(share, other.held - excess()));
    }
    if (excess() > 0) return undefined;
    const buffer = (shared ? this.#takeShared(bytes) : undefined) ?? this.#takeOrdinary(bytes);
    if (buffer) this.#peak = Math.max(this.#peak, (this.#used += bytes));
    return buffer;
  }

  /** Takes back a buffer that is in use. Unless it is `reusable`, it is not kept as a spare. */
  give(buffer: Uint8Array, reusable = true): void {
    this.#endUse(buffer);
    this.#recycle(buffer, reusable);
  }

  /** Takes back an orphan, whose request has settled. */
  giveOrphan(buffer: Uint8Array): void {
    this.#recycle(buffer, this.#writeOff(buffer));
    this.#passSlabsOn();
  }

  #dismiss(tenant: Tenant): void {
    if (!this.#tenants.delete(tenant)) return;
    const left = this.#stores.get(tenant.store)! - 1;
    if (left > 0) this.#stores.set(tenant.store, left);
    else this.#stores.delete(tenant.store);
  }

  /** The next file may have a budget of its own, and would make slabs while these lie idle. */
  #passSlabsOn(): void {
    if (this.#tenants.size === 0) this.#slabs.dropEmpty();
  }

  /** Tells whether `bytes` of new memory fit, once spares have made way. */
  #hasRoomFor(bytes: number): boolean {
    return this.#used + this.#orphanedBytes + this.#slabs.freeBytes + bytes <= this.capacity;
  }

  #takeShared(bytes: number): Uint8Array | undefined {
    const slabs = this.#slabs;
    this.#sharedAt = this.#ticks;
    const buffer = slabs.take(bytes);
    if (buffer || bytes > slabs.slabBytes || !this.#hasRoomFor(slabs.slabBytes)) return buffer;
    this.#freeSpares(slabs.slabBytes);
    slabs.grow();
    return slabs.take(bytes);
  }

  #takeOrdinary(bytes: number): Uint8Array | undefined {
    const spare = this.#spare.get(bytes)?.pop();
    if (spare) return spare;
    if (!this.#hasRoomFor(bytes)) this.#slabs.dropEmpty();
    if (!this.#hasRoomFor(bytes)) return undefined;
    // Spares of other sizes make way, so that a window whose requests grow is not paid for once in each size.
    this.#freeSpares(bytes);
    // A plain Uint8Array makes views faster than a Buffer does.
    const buffer = new Uint8Array(platform.allocate(bytes).buffer);
    this.#warmer.add(buffer);
    return buffer;
  }

  #endUse(buffer: Uint8Array): void {
    this.#used -= buffer.length;
    this.#warmer.delete(buffer);
  }

  #recycle(buffer: Uint8Array, reusable: boolean): void {
    if (this.#slabs.give(buffer)) return;
    if (!reusable) freeMemory(buffer);
    else if (!this.#spare.get(buffer.length)?.push(buffer)) this.#spare.set(buffer.length, [buffer]);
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
      else if (seen.busyAt <= idleSince && tenant.rest() && tenant.held === 0) this.#dismiss(tenant);
    }
    // A request that never settles must not shrink the budget for good: its buffer is the inner channel's from here on.
    for (const [buffer, orphanedAt] of this.#orphans) if (orphanedAt <= idleSince) this.#writeOff(buffer);
    if (this.#sharedAt <= idleSince || this.#tenants.size === 0) this.#slabs.dropEmpty();
    if (this.#tenants.size > 0) return;
    this.#freeSpares(Infinity);
    if (this.#orphans.size > 0) return;
    clearInterval(this.#timer);
    this.#timer = undefined;
  }
}
