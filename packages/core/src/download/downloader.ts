import { report } from '../driver/requests/diagnostics.js';
import { copyBytes } from '../support/shared-bytes.js';
import { MIB } from '../support/sizes.js';
import { BlockLine, type RunEnd } from './block-line.js';
import { BlockRequest, CANCELLED, runningOn, type RangeRequest } from './block-request.js';
import type { Block } from './block.js';
import type { FirstRead } from './first-read.js';
import { Hedger } from './hedger.js';
import { MIN_STREAMS, type Departure, type LinkModel } from './link/link-model.js';
import { Pacer } from './pacer.js';
import type { DownloadOwner, DownloadSource } from './parties.js';
import { TrialSender } from './trial-sender.js';

/** Where requests must be shorter than this, one stream would spend too much of its time between them. */
const MIN_RUN_BYTES = 8 * MIB;
/** A new connection takes about this many round trips to be of use. */
const CONNECT_ROUNDS = 8;
/** With less than this left, it would still be on its first block when the others have finished. */
const PAYBACK_ROUNDS = 24;

type Limits = Pick<DownloadSource, 'maxConcurrency' | 'maxRunBytes'>;

/** Neither the link nor a limit rules out a request that runs on. */
const mayRunOn = (link: LinkModel, maxRunBytes: number): boolean => link.runsOn && maxRunBytes >= MIN_RUN_BYTES;

/**
 * Fills the blocks of one file as its link calls for. While one stream is best, a block waits for the one before it and
 * goes on with its request. Otherwise each has its own, and enough are in flight to fill the link.
 */
export class Downloader {
  /** The calls that have not settled: one for a block, or two once it is hedged. */
  readonly #requests = new Map<Block, Set<BlockRequest>>();
  readonly #line = new BlockLine();
  /** The requests that are held back, by the position of their next byte. */
  readonly #held = new Map<number, RangeRequest>();
  readonly #hedger?: Hedger;
  readonly #trials: TrialSender;
  readonly #pacer = new Pacer(() => this.#wake());
  readonly #counts = { bytesRead: 0, nbRequests: 0, nbHedged: 0 };
  /** Asked for, and not yet here. */
  #flightBytes = 0;
  /** Someone waits for the flight to fall below this. */
  #wakeBelow = 0;
  #mostStreams = 0;

  /** How far the request that opens a file may run on, for a reader that is likely to want it up to `end`. */
  static openingRunEnd(link: LinkModel, { maxConcurrency, maxRunBytes }: Limits, end = Infinity): number {
    if (!mayRunOn(link, maxRunBytes)) return 0;
    return Math.min(end, maxRunBytes, maxConcurrency === 1 ? Infinity : link.openingRunBytes);
  }

  constructor(
    private readonly source: DownloadSource,
    private readonly link: LinkModel,
    private readonly owner: DownloadOwner,
    hedge: boolean,
  ) {
    this.#trials = new TrialSender(source, link, owner, () => this.#wake());
    if (hedge && source.maxConcurrency > 1)
      this.#hedger = new Hedger(link.hedging, source.progressive, (request) => this.#hedge(request));
  }

  get counts(): Readonly<{ bytesRead: number; nbRequests: number; nbHedged: number }> {
    const [{ bytesRead, nbRequests, nbHedged }, trials] = [this.#counts, this.#trials.counts];
    return { bytesRead: bytesRead + trials.bytesRead, nbRequests: nbRequests + trials.nbRequests, nbHedged };
  }

  /** Neighbouring blocks share a request. */
  get #runsOn(): boolean {
    const { link, source } = this;
    if (link.roundTripMs === undefined || !mayRunOn(link, source.maxRunBytes)) return false;
    return link.oneStream || source.maxConcurrency === 1 || (!link.far && source.size! <= link.soloBytes);
  }

  /** Tells whether a block of a run would, from `position`, wait for the one before it and need no request now. */
  joins(position: number): boolean {
    const before = this.#line.before(position);
    if (!before || this.#runsOn) return before !== undefined;
    const [request] = this.#requests.get(this.#line.headOf(before)) ?? [];
    return request !== undefined && this.#goesOn(request.range, position);
  }

  /**
   * Tells whether the link has a use for another block that no read waits for yet; if not, `onRoom` follows. One of a
   * run names its `position`. A stream needs only its next block ready, and so goes round in a few buffers.
   */
  wantsMore(position?: number): boolean {
    const before = position !== undefined && this.#runsOn && this.#line.before(position);
    return before ? !this.#line.waitsAt(before.start) : this.#isBelowFlight();
  }

  /** Starts to fill a new block. With `runEnd` it is part of a run of blocks, which may go on up to there. */
  start(block: Block, runEnd?: RunEnd): void {
    const joins = runEnd !== undefined && this.joins(block.start);
    this.#line.add(block);
    if (joins) this.#line.enqueue(block, runEnd);
    else this.#fill(block, runEnd?.() ?? block.end);
  }

  /** Fills `block` by the read that opened the file, for which the owner has already been told that a request started. */
  adopt(block: Block, first: FirstRead): void {
    this.#counts.nbRequests++;
    this.#line.add(block);
    this.#follow(
      new BlockRequest(block, block.lease.share(), block.start, first.departure, first.range, 'opens'),
      first,
    );
  }

  /** The reader has jumped to `block`. It leaves its line if a request of its own would be quicker. */
  hurry(block: Block): void {
    const { rate, roundTripMs = 0 } = this.link;
    const bytesBefore = block.start - this.#line.headOf(block).readyEnd;
    if (bytesBefore <= rate * CONNECT_ROUNDS * roundTripMs || !this.owner.allows(true)) return;
    this.#fill(block, this.#line.runEndFrom(block.start));
  }

  /** Starts the blocks whose turn has come. */
  resume(): void {
    for (const block of this.#line.waiting()) {
      if (this.joins(block.start)) continue;
      const isDue = this.#held.has(block.start) || block.awaited || this.#isBelowFlight();
      if (isDue && this.owner.allows(block.awaited)) this.#fill(block, this.#line.runEndFrom(block.start));
    }
  }

  /** Cancels the requests of a block that is being dropped. */
  cancel(block: Block): void {
    const requests = [...(this.#requests.get(block) ?? [])];
    for (const request of requests) request.cancel();
    // The next block still waits for a request that is about to end by itself.
    if (requests.every(({ signal }) => signal.aborted)) this.#line.delete(block);
  }

  /** Its blocks must have been cancelled. */
  close(): void {
    this.#hedger?.close();
    this.#trials.close();
    this.#pacer.close();
    this.#dropHeld(0);
  }

  /** Tells whether `range` has bytes from `position` on, and so few that to cut it off would gain nothing. */
  #goesOn(range: RangeRequest, position: number): boolean {
    const left = Math.min(range.end, this.source.size!) - position;
    return left > 0 && left <= this.link.soloBytes;
  }

  #isBelowFlight(): boolean {
    const { link, source } = this;
    const requestBytes = link.requestBytes(source);
    const room = link.flightBytes(requestBytes);
    if (link.far && !this.#runsOn) return this.#wantsStream(room / requestBytes);
    if (this.#flightBytes >= room) this.#wakeBelow = Math.max(this.#wakeBelow, room);
    return this.#flightBytes < room && (this.#requests.size === 0 || this.#pacer.isDue());
  }

  /** On a far link a request starts as another ends, and gets its connection. One more is opened only if it has time to pay. */
  #wantsStream(wanted: number): boolean {
    const streams = this.#requests.size + this.#trials.inFlight;
    const { link, source } = this;
    const hasTime = source.size! - this.#counts.bytesRead > link.rate * PAYBACK_ROUNDS * link.roundTripMs!;
    return streams < Math.min(wanted, hasTime ? Infinity : Math.max(MIN_STREAMS, this.#mostStreams));
  }

  #wake(): void {
    this.#wakeBelow = 0;
    this.resume();
    this.owner.onRoom();
  }

  #fill(block: Block, runEnd: number): void {
    const { start } = block;
    const held = this.#held.get(start);
    this.#held.delete(start);
    this.#line.dequeue(block);
    const farthest = Math.min(Math.max(runEnd, this.#line.runEndFrom(block.end)), start + this.source.maxRunBytes);
    const end = this.#runsOn ? Math.max(block.end, farthest) : block.end;
    const range = held && held.end >= block.end ? held : { controller: held?.controller ?? new AbortController(), end };
    const request = new BlockRequest(
      block,
      block.lease.share(),
      start,
      this.#depart(range !== held),
      range,
      held && 'runsOn',
    );
    if (!held) this.#pacer.start(block.length, this.link.rate);
    this.#follow(request);
    this.#hedger?.watch(request);
  }

  #depart(isNew = true): Departure {
    this.owner.started();
    if (isNew) this.#counts.nbRequests++;
    // A request that is held back is still open at the server.
    if (isNew) this.#dropHeld(this.source.maxConcurrency - this.#requests.size - 1);
    return this.link.depart(performance.now());
  }

  #dropHeld(most: number): void {
    for (const [position, { controller }] of this.#held) {
      if (this.#held.size <= most) return;
      this.#held.delete(position);
      controller.abort(CANCELLED);
    }
  }

  #follow(request: BlockRequest, first?: FirstRead): void {
    const { block, start, signal, range, target } = request;
    this.#requests.set(block, (this.#requests.get(block) ?? new Set<BlockRequest>()).add(request));
    this.#flightBytes += target.length;
    this.#mostStreams = Math.max(this.#mostStreams, this.#requests.size);
    const fillFrom = (done: number): Promise<void> | undefined => {
      if (done === target.length) return undefined;
      const onProgress = (bytes: number): void => this.#progress(request, start + done + bytes);
      const options = { signal, onProgress, ...(range.end > block.end && runningOn(range)) };
      return this.source.fill(start + done, target.subarray(done), options);
    };
    // The source is called on a fresh stack, so that one that answers at once cannot re-enter its owner.
    Promise.resolve()
      .then(() => first?.follow((bytes) => this.#progress(request, start + bytes)) ?? 0)
      .then(fillFrom)
      .then(
        () => this.#settle(request),
        (error: unknown) => this.#settle(request, { error }),
      );
  }

  #hedge(slow: BlockRequest): boolean {
    const { block, readyEnd, departure } = slow;
    const lease = this.owner.allows(true) ? this.owner.lease(slow.lease.bytes.length) : undefined;
    if (!lease) return false;
    copyBytes(slow.lease.bytes.subarray(0, readyEnd - block.start), lease.bytes, 0);
    const range = { controller: new AbortController(), end: block.end };
    this.#follow(new BlockRequest(block, lease, readyEnd, this.#depart(), range));
    this.#counts.nbHedged++;
    const event = { position: readyEnd, length: block.end - readyEnd, elapsedMs: performance.now() - departure.at };
    report('hedge', this.source.hints.location, event);
    return true;
  }

  #progress(request: BlockRequest, readyEnd: number): void {
    const { block, lease } = request;
    const requests = this.#requests.get(block);
    const bytes = readyEnd - request.readyEnd;
    if (bytes <= 0 || !requests?.has(request)) return;
    const [now, isFirst] = [performance.now(), request.readyEnd === request.start];
    this.#counts.bytesRead += bytes;
    this.#flightBytes -= bytes;
    this.link.deliver(bytes, now);
    request.hear(readyEnd, now);
    if (isFirst && !request.kind) this.link.answer(request.departure, now);
    if (request.signal.aborted || readyEnd <= block.readyEnd) return;
    // The first of two to answer, to get ahead or to finish is kept.
    if (requests.size > 1 && (isFirst || lease !== block.lease || readyEnd === block.end)) {
      for (const rival of requests) if (rival !== request) rival.cancel();
    }
    block.advance(lease, readyEnd);
    // With no block in line, it is the reader that sets the pace.
    if (this.#line.waitsAt(block.end) && this.link.oneStream && this.source.maxConcurrency > 1)
      this.#trials.offer(readyEnd, Math.min(request.range.end, this.source.size!), now);
    if (this.#flightBytes < this.#wakeBelow) this.#wake();
  }

  #settle(request: BlockRequest, failure?: { error: unknown }): void {
    const { block, start, departure, answeredAt, heardAt, signal, range } = request;
    const requests = this.#requests.get(block)!;
    requests.delete(request);
    if (requests.size === 0) this.#requests.delete(block);
    this.#flightBytes -= block.end - request.readyEnd;
    request.lease.release();
    if (!failure) this.link.arrive(departure, block.end - start, answeredAt, heardAt);
    const rivalGoesOn = [...requests].some((rival) => !rival.signal.aborted);
    if (!rivalGoesOn && !signal.aborted) this.#line.delete(block);
    if (failure && !signal.aborted && !rivalGoesOn && block.loading) block.fail(failure.error);
    if (!failure && !signal.aborted && Math.min(range.end, this.source.size!) > block.end) {
      this.link.ranOn(range.isHeld === true, heardAt);
      if (range.isHeld && (this.#runsOn || this.#goesOn(range, block.end))) this.#held.set(block.end, range);
      else range.controller.abort(CANCELLED);
    }
    this.#hedger?.ended(request, !failure);
    this.owner.ended();
    this.#wake();
  }
}
