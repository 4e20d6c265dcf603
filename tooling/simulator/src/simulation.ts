import type { InputFile, SeekableByteChannel } from '@fs/core';
import { BlobFileSystem } from '@fs/core/driver';
import { MemoryBudget, prefetch, withPrefetch, type PrefetchOptions, type PrefetchingChannel } from '@fs/prefetch';
import type { Link } from '@fs/servers';
import { withoutCopies } from './body.js';
import { ModelledLink } from './modelled-link.js';
import type { Network, Traffic } from './network.js';
import { SimulatedDriver } from './simulated-driver.js';
import { VirtualClock } from './virtual-clock.js';
import { ModelledWire, type WireModel } from './wire/modelled-wire.js';

/** What lies between the program and the store. */
export type Model = Link | WireModel;

/** What some work took. */
export interface Cost extends Traffic {
  ms: number;
}

/** What a simulated program has to work with. Files are named by their size. */
export interface World {
  link: Network;
  budget: MemoryBudget;
  /** Through `withPrefetch`, for `readAll` and its like. */
  file(size: number): InputFile;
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

/** Runs `program` against the real core and prefetcher, on a virtual clock. The same model and seed give the same result. */
export function simulate<T>(model: Model, program: (world: World) => Promise<T>, settings: Settings = {}): Promise<T> {
  const { lateMs, ...limits } = settings;
  const clock = new VirtualClock();
  const link = 'roundTripMs' in model ? new ModelledWire(model, clock, lateMs) : new ModelledLink(model, lateMs);
  const options = { ...limits, budget: new MemoryBudget(256 * 2 ** 20) };
  const fileSystem = new BlobFileSystem(new SimulatedDriver(link));
  const prefetching = withPrefetch(fileSystem, options);
  const openBare = (size: number): Promise<SeekableByteChannel> =>
    fileSystem.newInputFile(`sim://store/${size}`).open();
  const world: World = {
    link,
    budget: options.budget,
    file: (size) => prefetching.newInputFile(`sim://store/${size}`),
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
  };
  return withoutCopies(() => clock.run(() => program(world)));
}
