import type { LinkModel } from '@fs/core/internal';
import { BlockCache } from './cache/block-cache.js';
import type { Tenant } from './cache/buffer-pool.js';
import { ChannelMemory } from './cache/channel-memory.js';
import { experienceOf } from './experience.js';
import { Downloads } from './fetch/downloads.js';
import { HintNeed } from './fetch/hint-need.js';
import { PollNeed } from './fetch/poll-need.js';
import type { ReadParts } from './fetch/read-need.js';
import { ReadOrders } from './fetch/read-orders.js';
import { RequestScheduler } from './fetch/request-scheduler.js';
import { Sizing } from './fetch/sizing.js';
import type { Source } from './fetch/source.js';
import { WindowNeed } from './fetch/window-need.js';
import { sharedBy } from './memory-budget.js';
import type { Settings } from './options.js';
import type { Habits } from './pattern/habits.js';
import { ReadPattern } from './pattern/read-pattern.js';
import { Usage } from './pattern/usage.js';

/** The parts of one channel's read-ahead. Each owns its state, and the others only call it. */
export interface Parts extends Readonly<ReadParts> {
  readonly pattern: ReadPattern;
  readonly usage: Usage;
  readonly habits: Habits;
  readonly link: LinkModel;
  readonly sizing: Sizing;
  readonly memory: ChannelMemory;
  readonly downloads: Downloads;
  readonly hints: HintNeed;
  readonly poll: PollNeed;
}

/** Makes the parts and joins them. The budget asks `channel` whether it is idle. */
export function assemble(source: Source, options: Settings, channel: Pick<Tenant, 'activity' | 'rest'>): Parts {
  const { pool, slots } = sharedBy(options.budget);
  const { link, habits } = experienceOf(source.hints);
  const pattern = new ReadPattern((readBytes) => habits.expect(readBytes, source.streams));
  const usage = new Usage((outcome) => habits.record(outcome));

  const tenant = { ...channel, store: source.store, shrink: (bytes: number) => cache.shrink(bytes) };
  const prefersShared = source.streams ? source.hints.prefersShared : undefined;
  const memory = new ChannelMemory(pool, options.maxBufferBytes, tenant, prefersShared);
  const cache: BlockCache = new BlockCache(memory, (block) => {
    downloads.cancel(block);
    hints.release(block);
  });

  const downloads = new Downloads(source, cache, slots, link, options.hedge, (): void => scheduler.run());
  const sizing = new Sizing(source, memory, link);
  const hints = new HintNeed(source, cache, memory, sizing);
  const standing = [hints, new WindowNeed(source, cache, pattern, sizing)];
  const scheduler = new RequestScheduler(cache, downloads, sizing, standing, (span) => pattern.covers(span));
  const orders = new ReadOrders(source, cache, pattern, sizing);
  const reads = { source, cache, orders, scheduler };
  return { ...reads, pattern, usage, habits, link, sizing, memory, downloads, hints, poll: new PollNeed(reads) };
}
