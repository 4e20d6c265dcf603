import { checkOptions, integerOption, invalid } from '@fs/core/internal';
import { BufferPool } from './cache/buffer-pool.js';
import { MIB } from './sizes.js';
import { RequestSlots } from './fetch/request-slots.js';

/** What the channels of one budget share. */
export interface Shared {
  pool: BufferPool;
  slots: RequestSlots;
  /** A request that is held back has no slot, and its socket's buffers are outside the pool. Tells whether one may be. */
  mayHold(): boolean;
}

/** A property, so that a wrapper of a budget has it too; under a symbol, so that it is no part of the API. */
const SHARED = Symbol('shared');
/** More channels than this fill a link between them. */
const MAX_HOLDING_CHANNELS = 32;
let threadBudget: MemoryBudget | undefined;

/** A limit on the memory and the requests of many channels together. When it is full, reads slow down but go on. */
export class MemoryBudget {
  /**
   * `maxRequests` caps the requests in flight over all its channels; the default is 128. A store that has less than an
   * equal part of them does not wait for the others.
   */
  constructor(
    readonly bytes: number,
    options: { maxRequests?: number } = {},
  ) {
    if (integerOption('bytes', bytes) === undefined) throw invalid('bytes', 'a whole number of 1 or more', bytes);
    checkOptions('MemoryBudget', options, { maxRequests: null });
    const slots = new RequestSlots(integerOption('maxRequests', options.maxRequests) ?? 128);
    const [pool, isCapped] = [new BufferPool(bytes), options.maxRequests !== undefined];
    const mayHold = (): boolean => !isCapped && pool.tenantCount <= MAX_HOLDING_CHANNELS;
    Object.defineProperty(this, SHARED, { value: { pool, slots, mayHold } satisfies Shared });
  }

  /** The bytes that channels hold now. */
  get used(): number {
    return sharedBy(this).pool.used;
  }

  /** The most that they have held at once. */
  get peak(): number {
    return sharedBy(this).pool.peak;
  }
}

/** The workings of a budget. */
export function sharedBy(budget: MemoryBudget): Shared {
  return Reflect.get(budget, SHARED) as Shared;
}

/** The budget of 256 MiB that the channels of this thread share unless they are given another. */
export function defaultBudget(): MemoryBudget {
  return (threadBudget ??= new MemoryBudget(256 * MIB));
}
