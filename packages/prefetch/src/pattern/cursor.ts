import { KIB, MIB, PAGE_BYTES, type Span } from '../sizes.js';
import type { Forecast, Outlook, Run } from './run.js';

/** A jump this short, either way, is still sequential: fetching the gap is cheaper than another round trip. */
const NEAR_BYTES = 256 * KIB;
/** A step back over bytes that are still held keeps a cursor, up to this far. */
const STEP_BACK_BYTES = 8 * MIB;
/** How much a run must have covered before it is believed. A header and its body are not a scan. */
const PROOF_BYTES = 32 * KIB;
/** A run earns this many bytes of window for each that it reads, which bounds the waste when it ends. */
const GAIN = 8;
/** A scan that was taken on trust and has gone this far, or twice as far with skips, is no header, and most files end within the window it gets. */
const BORNE_OUT_BYTES = 256 * KIB;
const BORNE_OUT_WINDOW_BYTES = 16 * MIB;
/** Such a scan's request runs on to the end from here, which it reaches before the request that opened the file ends. */
const RUN_ON_BYTES = 128 * KIB;
/** How much may be read elsewhere before a cursor that has never come back is given up. */
const PATIENCE_BYTES = 512 * KIB;

/** One run of reads that follow each other. Its times are the tracker's: bytes of reading. */
export class Cursor implements Run {
  #next: number;
  #readBytes: number;
  #window = 0;
  /** The largest window that the run so far justifies. */
  #earned: number;
  /** The position up to which it has been fetched for, which is less than its window allows on a full link. */
  #reach = 0;
  #proven = false;
  #onTrust = false;
  /** Where its reader has said that it will stop. */
  #stop = Infinity;
  /** Its reader has gone past such a stop, as one does that takes a zip's entries in turn. */
  #readsOn = false;
  #reads = 1;
  #skips = 0;
  #usedAt = 0;
  #patience = PATIENCE_BYTES;

  /** `inherited` is the window of a run that this one goes on from. */
  constructor(
    readonly origin: number,
    length: number,
    inherited?: number,
  ) {
    this.#next = origin + length;
    this.#readBytes = length;
    this.#earned = inherited ?? GAIN * Math.min(length, PAGE_BYTES);
  }

  /** Where its next read is expected. */
  get next(): number {
    return this.#next;
  }

  get window(): number {
    return this.#window;
  }

  get runEnd(): number {
    const isScan = this.#earned >= BORNE_OUT_WINDOW_BYTES || (this.#onTrust && this.#next >= RUN_ON_BYTES);
    return isScan || this.#stop < Infinity ? this.#stop : this.#next + this.#window;
  }

  get readBytes(): number {
    return this.#readBytes;
  }

  /** How many reads have moved it on. */
  get reads(): number {
    return this.#reads;
  }

  get proven(): boolean {
    return this.#proven;
  }

  /** How far a read at `position` is from following on; Infinity if it is no part of this run. */
  distanceTo(position: number, held: boolean): number {
    const ahead = position - this.#next;
    const back = held && position >= this.origin ? (this.#proven ? STEP_BACK_BYTES : NEAR_BYTES) : 0;
    return ahead > NEAR_BYTES || ahead < -back ? Infinity : Math.abs(ahead);
  }

  /** Takes in a read. A run is believed sooner if it is `undisturbed` by reads that belong to none. */
  extend(position: number, length: number, undisturbed: boolean): void {
    const fresh = Math.min(length, position + length - this.#next);
    if (fresh <= 0) return;
    const skipped = Math.max(0, position - this.#next);
    const covered = this.#next - this.origin;
    // A large read says no more about the next one than a small read does, so it earns less for each byte.
    this.#earned += skipped + Math.min(GAIN * fresh, Math.max(2 * fresh, GAIN * PAGE_BYTES));
    if (this.#onTrust && covered >= BORNE_OUT_BYTES * (skipped + this.#skips > 0 ? 2 : 1))
      this.#earned = Math.max(this.#earned, BORNE_OUT_WINDOW_BYTES);
    this.#next = position + length;
    this.#readBytes = length;
    if (this.#next > this.#stop) [this.#stop, this.#readsOn] = [Infinity, true];
    this.#reads++;
    if (skipped > 0) this.#skips++;
    if (!this.#proven && covered >= PROOF_BYTES) {
      const plain = undisturbed && this.#skips === 0 && length <= NEAR_BYTES;
      this.#proven = this.#reads >= (plain ? 2 : this.#skips === 0 ? 3 : 5);
    }
    if (this.#window === 0) this.grow();
  }

  /** Believes the run without proof, and grants it a window of at least `windowBytes`. */
  trust(windowBytes: number): void {
    this.#proven = true;
    this.#onTrust = windowBytes > 0;
    this.#window = this.#earned = Math.max(this.#earned, windowBytes);
  }

  /** Its reader says that it will read on up to `end`, so there is nothing to prove. */
  announce(end: number): void {
    // Every stream says `Infinity`, also one that is left after a header.
    if (!(end > this.#next) || this.#stop === end || end === Infinity) return;
    if (!this.#readsOn) this.#stop = end;
    this.#proven = true;
    this.#window = this.#earned = Math.max(this.#earned, end - this.#next);
  }

  /** Widens the window to what the run has earned. */
  grow(): void {
    if (this.#proven) this.#window = this.#earned;
  }

  /** Its reader has read until `time`. */
  use(time: number): void {
    this.#usedAt = time;
  }

  /** Its reader is back from elsewhere, so it takes turns with others and will come back again. */
  resume(time: number): void {
    this.#patience = Math.max(this.#patience, 4 * (time - this.#usedAt));
  }

  /** Closes the window until the next read that moves it on. */
  suspend(): void {
    this.#window = 0;
  }

  /** Closes the window if the reader has been away for too long. */
  age(time: number): void {
    if (time - this.#usedAt > this.#patience) this.suspend();
  }

  forecast({ held, fileBytes, windowBytes, requestBytes }: Outlook): Forecast | undefined {
    this.#reach = Math.max(this.#reach, this.#next + windowBytes);
    const gap = held.gap(this.#next);
    const start = Math.max(this.#next, gap.start);
    const end = Math.min(start + requestBytes, gap.end, this.#stop, fileBytes);
    const distance = start - this.#next;
    return start < end && distance < windowBytes ? { start, end, distance } : undefined;
  }

  widen({ start, end }: Span, requestBytes: number): Span {
    return { start, end: Math.max(end, Math.min(start + requestBytes, this.#stop)) };
  }

  covers({ start, end }: Span): boolean {
    return end > this.#next && (start <= this.#next || start < this.#reach);
  }
}
