import type { ByteRange, CallOptions } from '@fs/core';
import type { BackendReadOptions, ChannelBackend } from '@fs/core/driver';
import { READ_WHOLE, abortable, nextTurn, onAbort, turnIsDue, type Block } from '@fs/core/internal';
import { assemble, type Parts } from './assemble.js';
import { Priority } from './fetch/need.js';
import { ReadNeed } from './fetch/read-need.js';
import type { Demand } from './fetch/read-orders.js';
import { Source, type ReadableChannel } from './fetch/source.js';
import type { Settings } from './options.js';
import type { Run } from './pattern/run.js';
import { ReadMeter } from './read-meter.js';
import { KIB, PAGE_BYTES } from './sizes.js';
import type { Statistics } from './statistics.js';

/** Hits run the scheduler after this many bytes, or after a small part of the window if that is more. */
const RESCHEDULE_BYTES = 32 * KIB;
/** From an instant source, a read this large gains nothing from read-ahead and would pay for a second copy. */
const DIRECT_BYTES = 256 * KIB;

/** Serves a channel's calls: from the cache if it can, and else by stating a need. */
export class ReadAhead implements ChannelBackend {
  readonly #source: Source;
  readonly #parts: Parts;
  readonly #meter = new ReadMeter();
  readonly #closing = new AbortController();
  /** The block of the last hit, which is usually that of the next. */
  #hot?: Block;
  #untilReschedule = 0;
  #waitingReads = 0;
  #arrivingReads = 0;
  #pollsAndHints = 0;

  constructor(channel: ReadableChannel, options: Settings) {
    this.#source = new Source(channel, options);
    this.#parts = assemble(this.#source, options, { activity: () => this.#activity(), rest: () => this.#rest() });
  }

  statistics(): Statistics {
    const { downloads, memory } = this.#parts;
    const { bytesReturned, ...reads } = this.#meter.counts;
    const { bytesRead, ...requests } = downloads.counts;
    return { bytesReturned, bytesRead, ...reads, ...requests, peakBufferBytes: memory.peak };
  }

  /** Finds the file behind a lazily opened channel, with a request for the bytes that its reader is likely to want. */
  async open(call: CallOptions): Promise<void> {
    const { signal } = call;
    const { habits, sizing, cache, downloads } = this.#parts;
    const { store, location } = this.#source.hints;
    const guess = this.#source.streams && store ? habits.guess(location?.path, READ_WHOLE in call) : undefined;
    const bytes = guess && downloads.hasSlot(Priority.stalled) ? sizing.openingBytes(guess.bytes) : 0;
    const lease = bytes > 0 ? cache.lease(sizing.bufferBytes(bytes)) : undefined;
    if (lease) await downloads.open({ ...guess!, bytes }, lease, signal);
    else await this.size({ signal });
  }

  size({ signal }: CallOptions): number | Promise<number> {
    return this.#source.size ?? abortable(abortable(this.#source.findSize(), this.#closing.signal), signal);
  }

  /** Fills `target` at once if one block has all of it ready. `now` is the caller's reading of the clock, if it took one. */
  hit(position: number, target: Uint8Array, now: number | undefined): boolean {
    const { length } = target;
    const { cache, pattern } = this.#parts;
    let block = this.#hot;
    if (block === undefined || position < block.start || position + length > block.readyEnd) {
      block = cache.at(position);
      if (block === undefined || position + length > block.readyEnd) return false;
      cache.touch((this.#hot = block));
    }
    this.#begin(position, length, true, false, now);
    block.copyTo(target, 0, position, length);
    this.#meter.copied(length, now);
    const hinted = this.#parts.hints.noteServed(block, position + length);
    const run = hinted || this.#goesDirect(length) ? undefined : pattern.observe(position, length, true);
    if ((this.#untilReschedule -= length) <= 0 || position + length === block.end) this.#reschedule(run);
    return true;
  }

  /** The bytes that are ready from `position` on. */
  available(position: number): number {
    return this.#parts.cache.readyUntil(position, Infinity) - position;
  }

  /** Copies what is ready. If nothing is, it starts to fetch, so that a caller who polls gets somewhere. */
  tryRead(position: number, target: Uint8Array): number {
    const { cache, poll } = this.#parts;
    const { size } = this.#source;
    if (size !== undefined && position >= size) {
      this.#meter.pastEnd();
      return -1;
    }
    const length = cache.readyUntil(position, position + target.length) - position;
    if (length === 0) {
      this.#poll(position, target.length);
      return 0;
    }
    const now = performance.now();
    if (!this.hit(position, target.subarray(0, length), now)) this.#takeAcrossBlocks(position, target, length, now);
    poll.served(position + length);
    return length;
  }

  readAt(position: number, target: Uint8Array, options: BackendReadOptions): Promise<number> {
    return this.#read(position, target, options, true);
  }

  readPlanned(position: number, target: Uint8Array, options: BackendReadOptions): Promise<number> {
    return this.#read(position, target, options, false);
  }

  /** The position where the block that holds, or would hold, `position` ends. */
  blockEnd(position: number): number {
    const { cache, pattern } = this.#parts;
    const block = cache.at(position);
    if (block) return block.end;
    const pageStart = pattern.covers({ start: position, end: position + 1 })
      ? position
      : position - (position % PAGE_BYTES);
    return Math.min(this.#source.size!, cache.gap(position).end, pageStart + PAGE_BYTES);
  }

  /** Fetches `ranges` in the background. */
  hint(ranges: readonly ByteRange[]): void {
    const { hints, scheduler } = this.#parts;
    this.#pollsAndHints++;
    hints.add(ranges);
    if (this.#source.size !== undefined) return scheduler.run();
    this.#source.findSize().then(
      () => scheduler.run(),
      () => {}, // It is reported to whichever read meets it again.
    );
  }

  cancelReads(reason: unknown): void {
    const { scheduler, cache, downloads, memory, usage } = this.#parts;
    usage.finish(this.#source.size ?? 0);
    scheduler.close();
    this.#closing.abort(reason);
    cache.clear();
    downloads.close();
    memory.close();
  }

  close(): Promise<void> {
    return this.#source.close();
  }

  async #read(position: number, target: Uint8Array, options: BackendReadOptions, tracked: boolean): Promise<number> {
    const { cache, pattern, hints, downloads } = this.#parts;
    const { signal, runEnd, privateTarget } = options;
    const size = this.#source.size ?? (await this.size({ signal }));
    const turn = turnIsDue(performance.now()) ? nextTurn() : undefined;
    // Large reads that were asked for at once all get here before the first is planned.
    if (turn || (target.length >= DIRECT_BYTES && this.#source.streams)) {
      this.#arrivingReads++;
      await turn;
      this.#arrivingReads--;
    }
    this.#checkAborted(signal);
    const length = Math.min(target.length, size - position);
    if (length <= 0) {
      this.#meter.pastEnd();
      return 0;
    }
    const span = { start: position, end: position + length };
    const first = cache.at(position);
    const missing = cache.readyUntil(position, span.end);
    const ready = missing === span.end;
    this.#begin(position, length, ready, !ready && cache.at(missing)?.loading === true, performance.now());
    const hinted = hints.noteRead(first, span);
    const direct = this.#goesDirect(length);
    if (direct && !first && downloads.hasSlot(Priority.stalled)) {
      await this.#readDirect(position, target.subarray(0, length), signal);
      return length;
    }
    const others = this.#waitingReads + this.#arrivingReads;
    const inBurst = others > 1;
    const run = tracked && !direct && !hinted ? pattern.observe(position, length, !!first, inBurst) : undefined;
    if (run && runEnd !== undefined) pattern.announce(runEnd);
    if (run && !ready) pattern.waited();
    if (first && !ready && others === 0) downloads.hurry(first);
    const lendsTarget = privateTarget && length >= DIRECT_BYTES && this.#source.streams;
    await this.#gather({ ...span, run, others, into: lendsTarget ? target : undefined }, target, signal);
    return length;
  }

  async #gather(demand: Demand, target: Uint8Array, signal: AbortSignal | undefined): Promise<void> {
    const startedAt = performance.now();
    let copyingMs = 0;
    const need = new ReadNeed(this.#parts, demand, (block, { start, end }) => {
      copyingMs += this.#copy(block, target, start - demand.start, start, end - start);
    });
    const stops = [signal, this.#closing.signal].map((each) => onAbort(each, (reason) => need.cancel(reason)));
    this.#waitingReads++;
    try {
      need.start();
      await need.done;
    } finally {
      this.#waitingReads--;
      this.#meter.waited(startedAt, copyingMs);
      for (const stop of stops) stop();
    }
  }

  async #readDirect(position: number, target: Uint8Array, signal: AbortSignal | undefined): Promise<void> {
    const startedAt = performance.now();
    await this.#parts.downloads.readDirect(position, target, signal);
    this.#checkAborted(signal);
    this.#meter.copied(target.length, undefined);
    this.#meter.waited(startedAt, 0);
  }

  #takeAcrossBlocks(position: number, target: Uint8Array, length: number, now: number): void {
    const { cache, pattern, hints } = this.#parts;
    const end = position + length;
    this.#begin(position, length, true, false, now);
    const hinted = hints.noteRead(cache.at(position), { start: position, end });
    for (let at = position, block; at < end; at = block.end) {
      block = cache.at(at)!;
      this.#copy(block, target, at - position, at, Math.min(end, block.end) - at);
    }
    this.#reschedule(hinted ? undefined : pattern.observe(position, length, true));
  }

  #begin(position: number, length: number, ready: boolean, coming: boolean, now: number | undefined): void {
    this.#meter.begin(position, length, ready, coming, now);
    this.#parts.usage.note(position, length, this.#source.size!);
  }

  /** Gives the time that it took. */
  #copy(block: Block, target: Uint8Array, offset: number, position: number, count: number): number {
    const startedAt = performance.now();
    block.copyTo(target, offset, position, count);
    this.#parts.hints.noteServed(block, position + count);
    return this.#meter.copied(count, startedAt);
  }

  #poll(position: number, length: number): void {
    const { pattern, poll } = this.#parts;
    const run = pattern.waitedAt(position);
    this.#pollsAndHints++;
    poll.poll({ start: position, end: position + length, run });
  }

  #goesDirect(length: number): boolean {
    return length >= DIRECT_BYTES && this.#source.progressive && !this.#source.streams && this.#parts.link.instant;
  }

  #reschedule(run: Run | undefined): void {
    const { sizing, scheduler } = this.#parts;
    this.#untilReschedule = Math.max(RESCHEDULE_BYTES, Math.min(run?.window ?? 0, sizing.linkWindowBytes) / 64);
    scheduler.run();
  }

  #activity(): number {
    return this.#meter.counts.bytesReturned + this.#parts.downloads.counts.bytesRead + this.#pollsAndHints;
  }

  #rest(): boolean {
    if (this.#waitingReads > 0) return false;
    const { hints, poll, pattern, cache } = this.#parts;
    hints.clear();
    poll.cancel();
    pattern.clear();
    cache.clear();
    return true;
  }

  #checkAborted(signal: AbortSignal | undefined): void {
    signal?.throwIfAborted();
    this.#closing.signal.throwIfAborted();
  }
}
