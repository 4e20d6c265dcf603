import type { BlockCache } from '../cache/block-cache.js';
import type { ReadPattern } from '../pattern/read-pattern.js';
import type { Run } from '../pattern/run.js';
import type { Span } from '../sizes.js';
import { Priority, type Need, type Order } from './need.js';
import type { Sizing } from './sizing.js';
import type { Source } from './source.js';

/** The windows of all runs. The one that is emptiest gets the next request. */
export class WindowNeed implements Need {
  readonly priority = Priority.ahead;

  constructor(
    private readonly source: Source,
    private readonly cache: BlockCache,
    private readonly pattern: ReadPattern,
    private readonly sizing: Sizing,
  ) {}

  next(): Order | undefined {
    const { cache, sizing } = this;
    const runs = this.pattern.active;
    let neediest: Order | undefined;
    const starved = cache.pinned > 0;
    let least = 1;
    for (const run of runs) {
      const windowBytes = sizing.windowBytes(run, runs.length, starved);
      const requestBytes = sizing.aheadBytes(windowBytes);
      const forecast = run.forecast({ held: cache, fileBytes: this.source.size!, windowBytes, requestBytes });
      if (forecast && forecast.distance / windowBytes < least) {
        neediest = { ...forecast, runEnd: run.runEnd === undefined ? undefined : () => this.#runEnd(run, forecast) };
        least = forecast.distance / windowBytes;
      }
    }
    return neediest;
  }

  /** A reader that is far behind its blocks is in no hurry, and would only hold a long request back. */
  #runEnd(run: Run, { start, end }: Span): number {
    const { cache, sizing } = this;
    const isBehind = cache.pinned === 0 && cache.readyUntil(run.next!, start) - run.next! > sizing.linkWindowBytes / 2;
    return isBehind ? end : Math.min(cache.gap(end).end, run.runEnd!);
  }

  /** The block stays for as long as its run covers it. */
  supply(): void {}
}
