export { MemoryBudget, defaultBudget } from './memory-budget.js';
export type { PrefetchOptions } from './options.js';
export { addPrefetcher, prefetch } from './prefetch.js';
export type { PrefetchingChannel } from './prefetching-channel.js';
export type { ReadableChannel } from './fetch/source.js';
export type { Statistics } from './statistics.js';
export { withPrefetch, type PrefetchingFileSystem, type PrefetchingInputFile } from './with-prefetch.js';
