import type { ChannelHints } from '../../contracts/channel.js';
import { LinkModel } from './link-model.js';

/** The buckets or hosts of one file system that are remembered. */
const MAX_LINKS = 32;
/** What was learnt this long ago is learnt anew: the machine may be on another network by now. */
const FORGET_MS = 60_000;

/** The hint by which a channel names the model of its link, which its own requests keep up to date. */
export const LINK: unique symbol = Symbol.for('@fs/link');

/** The hints of a channel that may name its link. */
export interface LinkHints extends ChannelHints {
  [LINK]?: LinkModel;
}

/** The links of one file system, by bucket or host. */
export class Links {
  /** The one that was used last comes last. */
  readonly #known = new Map<string, { link: LinkModel; usedAt: number }>();

  /** Unless their transport `holdsBodies`, no request runs on. */
  constructor(private readonly holdsBodies = false) {}

  /** The link for a file that is being opened. */
  to(host: string): LinkModel {
    const now = performance.now();
    const known = this.#known.get(host);
    // While many streams are used, nothing shows whether one would do by now.
    const learntAt = known?.link.manySince ?? known?.usedAt ?? -Infinity;
    const link = known && now - learntAt < FORGET_MS ? known.link : new LinkModel(this.holdsBodies);
    this.#known.delete(host);
    this.#known.set(host, { link, usedAt: now });
    if (this.#known.size > MAX_LINKS) this.#known.delete(this.#known.keys().next().value!);
    return link;
  }
}
