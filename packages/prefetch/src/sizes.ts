import { KIB } from '@fs/core/internal';

export { KIB, MIB, ceilPowerOfTwo, floorPowerOfTwo, type Span } from '@fs/core/internal';

/** What a small read fetches: it takes about a millisecond longer than a single byte, and serves its neighbours. */
export const PAGE_BYTES = 64 * KIB;
