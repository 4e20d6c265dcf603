import { KIB, MIB, PAGE_BYTES, type Span } from '../sizes.js';
import { Cursor } from './cursor.js';
import type { Expectation } from './habits.js';

/** After this many reads in a row with no neighbour, a whole page is not worth the wait. */
const LONE_READS = 4;
const SMALL_PAGE_BYTES = 4 * KIB;
const MAX_CURSORS = 64;
/** More would let the reads of a random reader meet by chance. */
const MAX_UNPROVEN = 32;

/** Sorts reads into sequential runs. It knows no clock and does no I/O: its time is the bytes that were read. */
export class CursorTracker {
  /** All of them, the most recently used last. */
  #cursors: Cursor[] = [];
  #active: readonly Cursor[] = [];
  #time = 0;
  #loneReads = 0;

  /** `expect` tells, from a first read at the start of the file, how far the reader will go on. */
  constructor(private readonly expect: (readBytes: number) => Expectation | undefined = () => undefined) {}

  /** The cursors that have a window. */
  get active(): readonly Cursor[] {
    return this.#active;
  }

  /** What a small read should fetch: a page, or less for a reader that has not been using the rest of its pages. */
  get pageBytes(): number {
    return this.#loneReads > LONE_READS ? SMALL_PAGE_BYTES : PAGE_BYTES;
  }

  /** Notes a read, and gives its cursor. `held` tells whether its first byte was already fetched or on its way. */
  observe(position: number, length: number, held: boolean): Cursor {
    const last = this.#cursors[this.#cursors.length - 1];
    let cursor = last?.next === position ? last : this.#match(position, held);
    this.#loneReads = cursor || held ? 0 : this.#loneReads + 1;
    if (cursor) this.#extend(cursor, position, length, cursor === last);
    else cursor = this.#start(position, length);
    if (this.#active.length > (cursor.window > 0 ? 1 : 0)) this.#giveUpStale(cursor);
    // A miss counts as a page.
    cursor.use((this.#time += held ? length : Math.max(length, PAGE_BYTES)));
    return cursor;
  }

  /** `length` bytes were read that belong to no cursor. */
  pass(length: number): void {
    this.#time += length;
    if (this.#active.length > 0) this.#giveUpStale();
  }

  /** The reader of `cursor` says that it will read on up to `end`. */
  announce(cursor: Cursor, end: number): void {
    cursor.announce(end);
    this.#listActive();
  }

  /** The reader has to wait at `position`. Widens the window of the cursor there, and gives it. */
  waitedAt(position: number): Cursor | undefined {
    const cursor = this.#cursors.findLast(({ next }) => next === position);
    if (!cursor) return undefined;
    const opens = cursor.window === 0;
    cursor.grow();
    if (opens) this.#listActive();
    return cursor;
  }

  /** Tells whether some of `span` is ahead of a cursor and within its reach. */
  covers(span: Span): boolean {
    return this.#active.some((cursor) => cursor.covers(span));
  }

  suspend(cursor: Cursor): void {
    cursor.suspend();
    this.#listActive();
  }

  /** Forgets everything. */
  clear(): void {
    this.#cursors = [];
    this.#listActive();
  }

  #match(position: number, held: boolean): Cursor | undefined {
    let best: Cursor | undefined;
    let bestDistance = Number.MAX_VALUE;
    for (const cursor of this.#cursors) {
      const distance = cursor.distanceTo(position, held);
      if (distance <= bestDistance) [best, bestDistance] = [cursor, distance];
    }
    return best;
  }

  #start(position: number, length: number): Cursor {
    // A long skip inside a window goes on with what the run before it had earned.
    const parent = this.#active.find(
      ({ next, window }) => position > next && position < next + Math.min(window, 16 * MIB),
    );
    const cursor = new Cursor(position, length, parent?.window);
    const expected = this.#time === 0 && position === 0 ? this.expect(length) : undefined;
    if (expected && 'stop' in expected) cursor.announce(expected.stop);
    else if (expected) cursor.trust(expected.window);
    this.#cursors.push(cursor);
    if (expected) this.#listActive();
    const unproven = this.#cursors.filter(({ proven }) => !proven);
    if (unproven.length > MAX_UNPROVEN) this.#remove(unproven[0]!);
    else if (this.#cursors.length > MAX_CURSORS) this.#remove(this.#cursors[0]!);
    return cursor;
  }

  #extend(cursor: Cursor, position: number, length: number, consecutive: boolean): void {
    if (!consecutive) {
      this.#cursors.push(...this.#cursors.splice(this.#cursors.indexOf(cursor), 1));
      cursor.resume(this.#time);
    }
    const closed = cursor.window === 0;
    cursor.extend(position, length, consecutive || this.#active.length > 0);
    if (closed && cursor.window > 0) this.#listActive();
  }

  #giveUpStale(current?: Cursor): void {
    for (const cursor of this.#active) {
      if (cursor === current) continue;
      cursor.age(this.#time);
      if (cursor.window === 0) this.#listActive();
    }
  }

  #remove(cursor: Cursor): void {
    this.#cursors.splice(this.#cursors.indexOf(cursor), 1);
    if (cursor.window > 0) this.#listActive();
  }

  #listActive(): void {
    this.#active = this.#cursors.filter(({ window }) => window > 0);
  }
}
