import { createHash } from 'node:crypto';
import type { Link } from './link.js';

/** What one request meets. */
export interface Draw {
  latencyMs: number;
  bytesPerSecond: number;
}

/**
 * The seeded luck of each request on a link. The n-th request for a key always gets the same, so two clients that
 * read the same files meet the same link however many requests they make of each.
 */
export class LinkDraws {
  readonly #counts = new Map<string, number>();

  constructor(private readonly link: Link) {}

  next(key = ''): Draw {
    const { latencyMs, latencySigma = 0, requestBytesPerSecond, requestRateSigma = 0, seed = 1 } = this.link;
    if (latencySigma === 0 && requestRateSigma === 0) return { latencyMs, bytesPerSecond: requestBytesPerSecond };
    const count = this.#counts.get(key) ?? 0;
    this.#counts.set(key, count + 1);
    const hash = createHash('sha256').update(`${seed} ${count} ${key}`).digest();
    // Box and Muller: two uniform numbers make two independent normal ones.
    const radius = Math.sqrt(-2 * Math.log((hash.readUInt32BE(0) + 1) / 2 ** 32));
    const angle = (2 * Math.PI * hash.readUInt32BE(4)) / 2 ** 32;
    return {
      latencyMs: latencyMs * Math.exp(latencySigma * radius * Math.cos(angle)),
      bytesPerSecond: requestBytesPerSecond * Math.exp(requestRateSigma * radius * Math.sin(angle)),
    };
  }
}
