import {
  Downloader,
  FirstRead,
  abortable,
  type Block,
  type Lease,
  type LinkModel,
  type RunEnd,
} from '@fs/core/internal';
import type { BlockCache } from '../cache/block-cache.js';
import type { Guess } from '../pattern/habits.js';
import type { Statistics } from '../statistics.js';
import { Priority, type Order } from './need.js';
import type { RequestSlots } from './request-slots.js';
import type { Source } from './source.js';

/** The requests of one channel: core's downloader fills its blocks, within the channel's and the budget's slots. */
export class Downloads {
  readonly #downloader: Downloader;
  /** What went past the downloader. */
  readonly #direct = { bytesRead: 0, nbRequests: 0 };
  #inFlight = 0;
  #closed = false;

  /** `onRoom` is called when there may be room for another request. */
  constructor(
    private readonly source: Source,
    private readonly cache: Pick<BlockCache, 'lease' | 'add'>,
    private readonly slots: RequestSlots,
    private readonly link: LinkModel,
    hedge: boolean,
    private readonly onRoom: () => void,
  ) {
    const owner = {
      allows: (urgent: boolean) => this.hasSlot(urgent ? Priority.stalled : Priority.ahead),
      lease: (bytes: number) => cache.lease(bytes),
      started: () => this.#takeSlot(),
      ended: () => this.#releaseSlot(),
      onRoom,
    };
    this.#downloader = new Downloader(source, link, owner, hedge);
  }

  get counts(): Readonly<Pick<Statistics, 'bytesRead' | 'nbRequests' | 'nbHedged'>> {
    const [{ bytesRead, nbRequests, nbHedged }, direct] = [this.#downloader.counts, this.#direct];
    return { bytesRead: bytesRead + direct.bytesRead, nbRequests: nbRequests + direct.nbRequests, nbHedged };
  }

  /** Tells whether a request may start now; if not, `onRoom` follows. One slot is left for a read that cannot wait. */
  hasSlot(priority: Priority): boolean {
    const { maxConcurrency, store } = this.source;
    const limit = priority === Priority.stalled || maxConcurrency < 4 ? maxConcurrency : maxConcurrency - 1;
    return !this.#closed && this.#inFlight < limit && this.slots.available(store, priority, this.onRoom);
  }

  /** The same for the block of `order`, which may need no request of its own. */
  admits({ start, runEnd }: Order, priority: Priority): boolean {
    if (priority === Priority.ahead && !this.#downloader.wantsMore(runEnd && start)) return false;
    return (runEnd !== undefined && this.#downloader.joins(start)) || this.hasSlot(priority);
  }

  /** See {@link Downloader.start}. */
  start(block: Block, runEnd: RunEnd | undefined): void {
    this.#downloader.start(block, runEnd);
  }

  resume(): void {
    this.#downloader.resume();
  }

  hurry(block: Block): void {
    this.#downloader.hurry(block);
  }

  /** Opens the file with a read of its `edge` into `lease`, and resolves once the answer has named its size. */
  async open({ edge, bytes, runEnd = 0 }: Guess, lease: Lease, signal: AbortSignal | undefined): Promise<void> {
    const { source, cache } = this;
    const target = lease.bytes.subarray(0, bytes);
    const end = Downloader.openingRunEnd(this.link, source, runEnd);
    const first = new FirstRead(this.link, end, (options) => source.readFirst(edge, target, options));
    let size = 0;
    this.#takeSlot();
    try {
      size = await abortable(source.findSize(), signal);
    } finally {
      if (size === 0) {
        first.cancel();
        const release = (): void => lease.release();
        first.done.then(release, release);
        this.#direct.nbRequests++;
        this.#releaseSlot();
      }
    }
    if (size === 0) return;
    const start = edge === 'start' ? 0 : Math.max(0, size - bytes);
    this.#downloader.adopt(cache.add({ start, end: Math.min(size, start + bytes) }, lease, true), first);
  }

  /** Reads straight into the caller's `target`, past the blocks. Only for a local, progressive source. */
  async readDirect(position: number, target: Uint8Array, signal: AbortSignal | undefined): Promise<void> {
    const { source, link } = this;
    this.#takeSlot();
    try {
      for (let done = 0; done < target.length; done += source.maxRequestBytes) {
        const piece = target.subarray(done, done + source.maxRequestBytes);
        const departure = link.depart(performance.now());
        this.#direct.nbRequests++;
        await source.fill(position + done, piece, { signal });
        this.#direct.bytesRead += piece.length;
        const now = performance.now();
        link.answer(departure, now);
        link.deliver(piece.length, now);
        link.arrive(departure, piece.length, now, now);
      }
    } finally {
      this.#releaseSlot();
      this.onRoom();
    }
  }

  /** Cancels the requests of a block that is being dropped. */
  cancel(block: Block): void {
    this.#downloader.cancel(block);
  }

  /** Gives up the slots of the requests that have not settled; they must have been cancelled. */
  close(): void {
    this.#closed = true;
    this.#downloader.close();
    this.slots.forget(this.source.store, this.onRoom);
    for (; this.#inFlight > 0; this.#inFlight--) this.slots.release(this.source.store);
  }

  #takeSlot(): void {
    this.#inFlight++;
    this.slots.take(this.source.store);
  }

  #releaseSlot(): void {
    if (this.#closed) return;
    this.#inFlight--;
    this.slots.release(this.source.store);
  }
}
