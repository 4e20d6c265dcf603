import type { ChannelHints } from '@fs/core';
import { LINK, Links, type LinkHints, type LinkModel } from '@fs/core/internal';
import { Habits } from './pattern/habits.js';

/** What the channels of one store have learnt: a few hundred numbers, and no name of a file. */
export interface Experience {
  readonly link: LinkModel;
  readonly habits: Habits;
}

// These are keyed by `hints.store`, a token that passes with the hints through whatever wraps a file system.
const linksByStore = new WeakMap<object, Links>();
const numbers = new WeakMap<object, number>();
let lastNumber = 0;
/** Habits are forgotten with their link. */
const habitsByLink = new WeakMap<LinkModel, Habits>();

/** Names a channel's store: one bucket or host of one file system. Channels that say nothing of theirs count as one. */
export function storeNameOf({ store, location }: ChannelHints): string {
  const isKnown = typeof store === 'object' && store !== null;
  if (isKnown && !numbers.has(store)) numbers.set(store, ++lastNumber);
  return [isKnown ? numbers.get(store) : 0, location?.scheme, location?.host, location?.port].join(' ');
}

function linkOf({ store, location, local, [LINK]: link }: LinkHints): LinkModel {
  if (typeof store !== 'object' || store === null || local) return new Links().to('');
  if (link) return link;
  if (!linksByStore.has(store)) linksByStore.set(store, new Links());
  return linksByStore.get(store)!.to(`${location?.host}:${location?.port}`);
}

/** The experience of a channel's store. A local channel, or one that names no store, starts from nothing. */
export function experienceOf(hints: ChannelHints): Experience {
  const link = linkOf(hints);
  if (!habitsByLink.has(link)) habitsByLink.set(link, new Habits());
  return { link, habits: habitsByLink.get(link)! };
}
