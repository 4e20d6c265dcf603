import type { SeekableByteChannel } from '@fs/core';
import { MemoryBudget, prefetch, withPrefetch, type PrefetchOptions, type PrefetchingChannel } from '@fs/prefetch';
import type { Link } from '@fs/servers';
import { ModelledLink, type Traffic } from './modelled-link.js';
import { SimulatedStore } from './simulated-store.js';
import { VirtualClock } from './virtual-clock.js';

/** What some work took. */
export interface Cost extends Traffic {
  ms: number;
}

/** What a simulated program has to work with. Files are named by their size. */
export interface World {
  link: ModelledLink;
  budget: MemoryBudget;
  /** A channel without read-ahead. */
  openBare(size: number): Promise<SeekableByteChannel>;
  /** `prefetch` around a bare channel. */
  openThenPrefetch(size: number): Promise<PrefetchingChannel>;
  /** Through `withPrefetch`. The file's name ends in `ending`. */
  open(size: number, ending?: string): Promise<PrefetchingChannel>;
  /** Holds up the thread. */
  compute(ms: number): void;
  measure(work: () => Promise<unknown>): Promise<Cost>;
}

/** The settings of a simulation. */
export interface Settings extends Omit<PrefetchOptions, 'budget'> {
  /** Adds to the latency of the request with that number. */
  lateMs?: (request: number) => number;
}

/** Runs `program` against the real prefetcher, on a virtual clock. The same link and seed give the same result. */
export function simulate<T>(model: Link, program: (world: World) => Promise<T>, settings: Settings = {}): Promise<T> {
  const { lateMs, ...limits } = settings;
  const clock = new VirtualClock();
  const link = new ModelledLink(model, lateMs);
  const options = { ...limits, budget: new MemoryBudget(256 * 2 ** 20) };
  const { fileSystem } = new SimulatedStore(link);
  const prefetching = withPrefetch(fileSystem, options);
  const openBare = (size: number): Promise<SeekableByteChannel> =>
    fileSystem.newInputFile(`sim://store/${size}`).open();
  return clock.run(() =>
    program({
      link,
      budget: options.budget,
      openBare,
      openThenPrefetch: async (size) => prefetch(await openBare(size), options),
      open: (size, ending = '') => prefetching.newInputFile(`sim://store/${size}${ending}`).open(),
      compute: (ms) => clock.spend(ms),
      async measure(work): Promise<Cost> {
        const [started, before] = [clock.now, link.traffic];
        await work();
        const { requests, bytes, connections } = link.traffic;
        return {
          ms: clock.now - started,
          requests: requests - before.requests,
          bytes: bytes - before.bytes,
          connections: connections - before.connections,
        };
      },
    }),
  );
}
