import {
  isFileSystemError,
  type ChannelHints,
  type FileSystemError,
  type ReadAtOptions,
  type SeekableByteChannel,
} from '@fs/core';
import { failure, freeMemory, messageOf, type Timer } from '@fs/core/internal';
import { storeNameOf } from '../experience.js';
import type { Settings } from '../options.js';
import type { Guess } from '../pattern/habits.js';

/** The least that a channel must be to be prefetched. */
export interface ReadableChannel {
  /** May give fewer bytes than fit; -1 at the end. */
  read(target: Uint8Array): Promise<number>;
  seek(position: number): unknown;
  size(): Promise<number> | number;
  close(): Promise<void> | void;
  /** Where the wrapper starts; without it, at 0. */
  position?(): number;
  /** Without it, the channel gets one call at a time. */
  readAt?(position: number, target: Uint8Array, options?: { signal?: AbortSignal }): Promise<number>;
  isOpen?(): boolean;
  readonly hints?: ChannelHints;
}

/** After this many reads in a row that give nothing, a channel is taken to be stuck. */
const MAX_EMPTY_READS = 16;
/** How long closing waits for a call that cannot be cancelled, before it closes the channel under it. */
const CLOSE_WAIT_MS = 1_000;

/** An inner channel, made to fill whole ranges and to fail in the usual words. */
export class Source {
  readonly hints: ChannelHints;
  /** Names the bucket or host that it reads from. */
  readonly store: string;
  readonly maxRequestBytes: number;
  readonly maxConcurrency: number;
  /** See {@link ChannelHints.progressive}. */
  readonly progressive: boolean;
  /** It is progressive and remote: its bytes come bit by bit, and it stops writing as soon as it is cancelled. */
  readonly streams: boolean;
  /** Whether it can serve several ranges at once. */
  readonly #parallel: boolean;
  /** Where the inner cursor is, if that is known. */
  #cursor?: number;
  #filling?: Promise<unknown>;
  #size?: number;
  #sizing?: Promise<number>;

  constructor(
    private readonly channel: ReadableChannel,
    private readonly limits: Pick<Settings, 'maxRequestBytes' | 'maxRunBytes' | 'maxConcurrency'>,
  ) {
    this.hints = channel.hints ?? {};
    this.store = storeNameOf(this.hints);
    this.#parallel = typeof channel.readAt === 'function';
    this.maxRequestBytes = limits.maxRequestBytes;
    this.maxConcurrency = this.#parallel ? limits.maxConcurrency : 1;
    this.progressive = this.#parallel && this.hints.progressive === true;
    this.streams = this.progressive && this.hints.local !== true;
  }

  get maxRunBytes(): number {
    return this.streams ? this.limits.maxRunBytes() : 0;
  }

  /** The size of the file, once `findSize` has found it. Nothing is fetched before that. */
  get size(): number | undefined {
    return this.#size;
  }

  /** Asks the channel, once for all who wait; after a failure, again. */
  findSize(): Promise<number> {
    return (this.#sizing ??= this.#askSize().finally(() => (this.#sizing = undefined)));
  }

  /** Reads at an edge of the file before its size is known, and gives the count. The channel must be a whole one. */
  async readFirst(edge: Guess['edge'], target: Uint8Array, options: ReadAtOptions): Promise<number> {
    const channel = this.channel as SeekableByteChannel;
    try {
      if (edge === 'start') return Math.max(0, await channel.readAt(0, target, options));
      const tail = await channel.readTail(target.length, { signal: options.signal });
      const { length } = tail;
      target.set(tail);
      freeMemory(tail);
      return length;
    } catch (error) {
      throw this.#wrap(error);
    }
  }

  /** Fills all of `target` from `position`, which the caller knows to lie within the file. */
  fill(position: number, target: Uint8Array, options: ReadAtOptions): Promise<void> {
    const filling = this.#fill(position, target, options);
    if (!this.#parallel) this.#filling = filling.catch(() => {});
    return filling;
  }

  async close(): Promise<void> {
    if (this.#filling) {
      let timer: Timer | undefined;
      await Promise.race([this.#filling, new Promise((resolve) => (timer = setTimeout(resolve, CLOSE_WAIT_MS)))]);
      clearTimeout(timer);
    }
    await this.channel.close();
  }

  async #askSize(): Promise<number> {
    let size: number;
    try {
      size = await this.channel.size();
    } catch (error) {
      throw this.#wrap(error);
    }
    if (!Number.isSafeInteger(size) || size < 0) throw this.#broken(`the inner channel gave ${size} as its size`);
    return (this.#size = size);
  }

  async #fill(position: number, target: Uint8Array, options: ReadAtOptions): Promise<void> {
    const { signal, onProgress } = options;
    try {
      for (let done = 0, empty = 0; done < target.length;) {
        signal?.throwIfAborted();
        const rest = target.subarray(done);
        const progress = this.progressive && onProgress ? (bytes: number) => onProgress(done + bytes) : undefined;
        const count = await this.#readSome(position + done, rest, { ...options, onProgress: progress });
        if (count === -1) {
          // A progressive channel has checked that the file really ends, so only a declared length can be wrong.
          throw failure(
            this.progressive ? 'EOF' : 'EIO',
            'read',
            this.hints.location,
            `the file ends at ${position + done}, short of its stated size`,
          );
        }
        if (!Number.isInteger(count) || count < 0 || count > rest.length) {
          throw this.#broken(`the inner channel claimed ${count} bytes for a target of ${rest.length}`);
        }
        empty = count === 0 ? empty + 1 : 0;
        if (empty > MAX_EMPTY_READS) throw this.#broken('the inner channel keeps returning no bytes');
        done += count;
        if (count > 0) onProgress?.(done);
        else await new Promise((resolve) => setTimeout(resolve, empty));
      }
    } catch (error) {
      signal?.throwIfAborted();
      throw this.#wrap(error);
    }
  }

  async #readSome(position: number, target: Uint8Array, options: ReadAtOptions): Promise<number> {
    if (this.#parallel) return this.channel.readAt!(position, target, options);
    const known = this.#cursor;
    this.#cursor = undefined;
    if (known !== position) await this.channel.seek(position);
    const count = await this.channel.read(target);
    if (count >= 0) this.#cursor = position + count;
    return count;
  }

  #broken(detail: string, cause?: unknown): FileSystemError {
    return failure('EIO', 'read', this.hints.location, detail, cause);
  }

  #wrap(error: unknown): FileSystemError {
    return isFileSystemError(error) ? error : this.#broken(messageOf(error), error);
  }
}
