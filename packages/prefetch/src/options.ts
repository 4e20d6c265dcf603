import type { ChannelHints } from '@fs/core';
import type { KnownOptions } from '@fs/core/driver';
import { MAX_BLOCK_BYTES, MAX_CONCURRENCY, checkOptions, integerOption, invalid } from '@fs/core/internal';
import { MemoryBudget, defaultBudget, sharedBy } from './memory-budget.js';
import { MIB } from './sizes.js';

/** Upper limits on read-ahead. It finds its own size below them, so none needs setting for speed. */
export interface PrefetchOptions {
  /** The most that one channel holds. Default: 128 MiB, which fills 400 MiB/s at 150 ms. */
  maxBufferBytes?: number;
  /** The largest request. Default: the channel's hint, or as the link calls for. */
  maxRequestBytes?: number;
  /** The most requests that one channel has in flight. Default: the channel's hint, or 64. */
  maxConcurrency?: number;
  /** Default: one of 256 MiB, shared by every channel of the thread. */
  budget?: MemoryBudget;
  /** Repeats a request that is far slower than its peers. Default: true. */
  hedge?: boolean;
}

const OPTIONS: KnownOptions<PrefetchOptions> = {
  maxBufferBytes: null,
  maxRequestBytes: null,
  maxConcurrency: null,
  budget: null,
  hedge: null,
};

/** The options, filled in. `maxRequestBytes` is the size of a block, and a request runs on over `maxRunBytes` of them. */
export type Settings = Required<PrefetchOptions> & { maxRunBytes: () => number };

/** A block is one buffer. */
const LARGEST_REQUEST_BYTES = 1024 * MIB;

/** Checks the options, and fills in the rest from a channel's hints and the defaults. */
export function resolveOptions(options: PrefetchOptions, hints: ChannelHints = {}): Settings {
  if (typeof options !== 'object' || options === null) throw invalid('options', 'an object', options);
  const { budget = defaultBudget(), hedge = true } = checkOptions('prefetch', options, OPTIONS);
  if (!(budget instanceof MemoryBudget)) throw invalid('budget', 'a MemoryBudget', budget);
  if (typeof hedge !== 'boolean') throw invalid('hedge', 'true or false', hedge);
  const maxRequestBytes = integerOption('maxRequestBytes', options.maxRequestBytes ?? hints.maxRequestBytes);
  return {
    maxBufferBytes: integerOption('maxBufferBytes', options.maxBufferBytes) ?? 128 * MIB,
    maxRequestBytes: Math.min(maxRequestBytes ?? MAX_BLOCK_BYTES, LARGEST_REQUEST_BYTES),
    maxRunBytes: () => (sharedBy(budget).mayHold() ? (maxRequestBytes ?? Infinity) : 0),
    maxConcurrency: integerOption('maxConcurrency', options.maxConcurrency ?? hints.maxConcurrency) ?? MAX_CONCURRENCY,
    budget,
    hedge,
  };
}
