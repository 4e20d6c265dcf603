import { LOAN_BYTES, MAX_RECENT_BYTES, type BlockCache } from '../cache/block-cache.js';
import type { ReadPattern } from '../pattern/read-pattern.js';
import type { Run } from '../pattern/run.js';
import { PAGE_BYTES, type Span } from '../sizes.js';
import type { Order } from './need.js';
import { PIECES, type Sizing } from './sizing.js';
import type { Source } from './source.js';

/** A read or a poll, as far as its requests go. */
export interface Demand extends Span {
  /** The run that it belongs to. */
  readonly run?: Run;
  /** How many other reads were under way when it began. */
  readonly others?: number;
  /** Its target, if requests may write there. */
  readonly into?: Uint8Array;
}

/** Decides what one request for a read should cover: its own bytes, and the neighbours that are worth having. */
export class ReadOrders {
  constructor(
    private readonly source: Source,
    private readonly cache: BlockCache,
    private readonly pattern: ReadPattern,
    private readonly sizing: Sizing,
  ) {}

  /**
   * The request for the start of `missing`, a part of `demand` that has no block there. `underWay` bytes of it have
   * one. An `exact` request has no neighbours.
   */
  order(demand: Demand, missing: Span, underWay: number, exact: boolean): Order {
    const { cache, sizing } = this;
    const { start } = missing;
    const { others = 0 } = demand;
    const length = demand.end - demand.start;
    const gap = cache.gap(start);
    const most = Math.min(sizing.readLimit, sizing.pieceBytes(length, others > 1 ? Infinity : cache.pinned));
    const own = { start, end: Math.min(missing.end, gap.end, start + most) };
    // A short read does not wait for its neighbour's request, which would cost it a round trip.
    const runEnd =
      demand.run?.window || length > most
        ? (): number => Math.min(gap.end, Math.max(missing.end, demand.run?.runEnd ?? 0))
        : undefined;
    // Too much is being read for any of it to stay in the cache, so a buffer in between would be all cost.
    if (demand.into && !demand.run?.window && (Math.max(cache.pinned, others) >= PIECES || length > MAX_RECENT_BYTES)) {
      return { ...own, runEnd, into: demand.into.subarray(start - demand.start, own.end - demand.start) };
    }
    const wide = exact ? own : this.#widen(own, demand);
    return {
      start: Math.max(wide.start, gap.start),
      end: Math.min(wide.end, gap.end, this.source.size!),
      runEnd,
      fallback: underWay < LOAN_BYTES ? own : undefined,
    };
  }

  #widen(own: Span, { start, end, run }: Demand): Span {
    const { pattern, sizing } = this;
    const { limit } = sizing;
    if (own.end - own.start >= limit) return own;
    if (run?.window) return run.widen(own, sizing.aheadBytes(sizing.windowBytes(run, pattern.active.length)));
    if (end - start >= PAGE_BYTES) return own;
    if (limit < 2 * PAGE_BYTES) return { start: own.start, end: own.start + Math.min(limit, PAGE_BYTES) };
    // Whole pages serve a reader that steps back as well; the last is filled up backwards, for footers.
    const page = pattern.pageBytes;
    return {
      start: Math.min(own.start - (own.start % page), this.source.size! - page),
      end: Math.ceil(own.end / page) * page,
    };
  }
}
