import type { BlockCache } from '../cache/block-cache.js';
import type { ReadPattern } from '../pattern/read-pattern.js';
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
    let least = 1;
    for (const run of runs) {
      const windowBytes = sizing.windowBytes(run, runs.length);
      const requestBytes = sizing.aheadBytes(windowBytes);
      const forecast = run.forecast({ held: cache, fileBytes: this.source.size!, windowBytes, requestBytes });
      if (forecast && forecast.distance / windowBytes < least) {
        neediest = forecast;
        least = forecast.distance / windowBytes;
      }
    }
    return neediest;
  }

  /** The block stays for as long as its run covers it. */
  supply(): void {}
}
