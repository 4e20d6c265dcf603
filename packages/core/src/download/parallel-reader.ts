import { platform } from '#platform';
import type { CallOptions, ReadAtOptions, SeekableByteChannel } from '../contracts/channel.js';
import { failure } from '../errors.js';
import { abortable } from '../support/abort.js';
import { freeMemory } from '../support/free-memory.js';
import { MIB } from '../support/sizes.js';
import { Block } from './block.js';
import { Downloader } from './downloader.js';
import type { FirstRead } from './first-read.js';
import { Lease } from './lease.js';
import type { LinkModel } from './link/link-model.js';
import { LINK, type LinkHints } from './link/links.js';

/** The defaults of a reader whose caller and channel name no limit. */
export const MAX_CONCURRENCY = 64;
export const MAX_BLOCK_BYTES = 8 * MIB;

type Readable = Pick<SeekableByteChannel, 'readAt' | 'hints'>;

/** The part of a read that has no block yet. */
interface Wanted {
  position: number;
  target: Uint8Array;
  readonly blocks: Promise<void>[];
  readonly planned: () => void;
  readonly failed: (error: unknown) => void;
}

/** Serves reads that take a remote file in order and to its end, with as many requests as its link calls for. */
export class ParallelReader implements Readable {
  readonly hints: LinkHints;
  readonly #link: LinkModel;
  readonly #downloader: Downloader;
  readonly #wanted: Wanted[] = [];
  readonly #blocks = new Set<Block>();
  readonly #maxConcurrency: number;
  #first?: { read: FirstRead; bytes: number };
  #inFlight = 0;

  /** `channel` must name its link. `first` is a read that has begun to fill the start of the first target. */
  constructor(
    channel: Readable,
    private readonly size: number,
    first?: { read: FirstRead; bytes: number },
  ) {
    const hints: LinkHints = (this.hints = channel.hints!);
    const maxConcurrency = (this.#maxConcurrency = hints.maxConcurrency ?? MAX_CONCURRENCY);
    this.#link = hints[LINK]!;
    this.#first = first;
    const fill = async (position: number, target: Uint8Array, options: ReadAtOptions): Promise<void> => {
      if ((await channel.readAt(position, target, options)) < target.length)
        throw failure('EOF', 'read', hints.location, `the file ends before its stated ${size} bytes`);
      options.onProgress!(target.length);
    };
    const maxRunBytes = hints.maxRequestBytes ?? Infinity;
    const owner = {
      allows: () => this.#inFlight < maxConcurrency,
      lease: (bytes: number) => new Lease(platform.allocate(bytes), 'loan', freeMemory),
      started: () => void this.#inFlight++,
      ended: () => void this.#inFlight--,
      onRoom: () => this.#plan(),
    };
    const source = { hints, size, maxConcurrency, maxRunBytes, progressive: true, fill };
    this.#downloader = new Downloader(source, this.#link, owner, true);
  }

  /** Tells whether `channel` is one that it can read. */
  static suits({ hints = {} }: Readable): boolean {
    return LINK in hints && hints.progressive === true && !hints.local;
  }

  /** Fills `target`, which must lie within the file. After a failure or an abort, it is good only for closing. */
  readAt(position: number, target: Uint8Array, { signal }: CallOptions = {}): Promise<number> {
    const filled = new Promise<number>((resolve, failed) => {
      const blocks: Promise<void>[] = [];
      const planned = (): void => void Promise.all(blocks).then(() => resolve(target.length), failed);
      this.#wanted.push({ position, target, blocks, planned, failed });
      this.#plan();
    });
    return abortable(filled, signal);
  }

  close(): void {
    this.#wanted.length = 0;
    for (const block of this.#blocks) this.#downloader.cancel(block);
    this.#downloader.close();
  }

  #plan(): void {
    const downloader = this.#downloader;
    for (let wanted; (wanted = this.#wanted[0]);) {
      const first = this.#first;
      this.#first = undefined;
      const hasRoom = downloader.joins(wanted.position) || this.#inFlight < this.#maxConcurrency;
      if (!first && !(hasRoom && downloader.wantsMore(wanted.position))) return;
      const most = Math.min(this.hints.maxRequestBytes ?? Infinity, MAX_BLOCK_BYTES);
      const block = this.#cut(
        wanted,
        first?.bytes ??
          Math.min(most, this.#link.requestBytes({ maxConcurrency: this.#maxConcurrency, size: this.size })),
      );
      if (wanted.target.length === 0) this.#wanted.shift()!.planned();
      if (first) this.#inFlight++;
      if (first) downloader.adopt(block, first.read);
      else downloader.start(block, () => this.size);
    }
  }

  /** Makes a block of the next `bytes` of a read. */
  #cut(wanted: Wanted, bytes: number): Block {
    const target = wanted.target.subarray(0, bytes);
    let free!: () => void;
    const freed = new Promise<void>((resolve) => (free = resolve));
    const lease = new Lease(target, 'target', () => free());
    const block = new Block(wanted.position, wanted.position + target.length, lease, false);
    const complete = async (): Promise<void> => {
      await new Promise<void>((wake) => block.watch(block.end, wake));
      if (block.failure) throw block.failure.error;
      this.#blocks.delete(block);
      if (block.lease === lease) return;
      // A hedge has won. The request that it beat may write to the target until it has settled.
      await freed;
      block.copyTo(target, 0, block.start, block.length);
      block.lease.release();
    };
    this.#blocks.add(block);
    const completed = complete();
    completed.catch(wanted.failed);
    wanted.blocks.push(completed);
    wanted.position = block.end;
    wanted.target = wanted.target.subarray(bytes);
    return block;
  }
}
