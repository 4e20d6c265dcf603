import type { ChannelHints, ReadAtOptions } from '../contracts/channel.js';
import type { Lease } from './lease.js';

/** The file that blocks are filled from. */
export interface DownloadSource {
  readonly hints: ChannelHints;
  readonly size: number | undefined;
  readonly maxConcurrency: number;
  /** The longest range that one request may run on over. */
  readonly maxRunBytes: number;
  /** See {@link ChannelHints.progressive}. */
  readonly progressive: boolean;
  /** Fills all of `target`, and reports that as progress. */
  fill(position: number, target: Uint8Array, options: ReadAtOptions): Promise<void>;
}

/** Whoever wants the blocks, and pays for their requests. */
export interface DownloadOwner {
  /** Tells whether it allows another request; if not, it calls `resume` once it may. One that is `urgent` holds up a read. */
  allows(urgent: boolean): boolean;
  /** Memory for a hedge or a trial, if it has some to spare. */
  lease(bytes: number): Lease | undefined;
  /** A call on the source has started, or has settled. */
  started(): void;
  ended(): void;
  /** There may be room for another block. */
  onRoom(): void;
}
