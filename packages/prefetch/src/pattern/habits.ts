import { KIB, MIB, PAGE_BYTES, ceilPowerOfTwo } from '../sizes.js';
import type { Outcome } from './usage.js';

/** A file up to this size is one request, which takes about as long as the round trip that a second would add. */
const MAX_HEAD_BYTES = 2 * MIB;
/** The bytes of a tail that are wanted first come last. */
const MAX_TAIL_BYTES = MIB;
const MIN_GUESS_BYTES = 16 * KIB;
/** With nothing to go by: enough for a small file or a header, and a few milliseconds if it is not wanted. */
const FIRST_GUESS: Guess = { edge: 'start', bytes: 256 * KIB };
/** These formats are read from an index at their end, and their usual readers start by asking for up to this much. */
const TAIL_GUESSES: readonly [name: RegExp, bytes: number][] = [
  [/\.parquet$/i, 512 * KIB],
  [/\.zip$/i, 128 * KIB],
];
/** A program that has read a file whole is trusted with eight times as much of the next, and at least with this. */
const MIN_WHOLE_WINDOW_BYTES = 16 * MIB;

const WHOLE_FILE: Guess = { edge: 'start', bytes: MAX_HEAD_BYTES, runEnd: Infinity };

/** What the request that opens a file should carry. */
export interface Guess {
  readonly edge: 'start' | 'end';
  readonly bytes: number;
  /** The whole file is likely to be wanted, so the request may run on up to here. */
  readonly runEnd?: number;
}

/** What a reader that starts at the start is taken to want: the bytes up to `stop`, or a `window` that moves on. */
export type Expectation = { readonly stop: number } | { readonly window: number };

function firstGuess(name: string): Guess {
  const bytes = TAIL_GUESSES.find(([pattern]) => pattern.test(name))?.[1];
  return bytes ? { edge: 'end', bytes } : FIRST_GUESS;
}

function wholeWindow(outcomes: readonly Outcome[]): number {
  return Math.max(MIN_WHOLE_WINDOW_BYTES, ...outcomes.map(({ bytes }) => 8 * bytes));
}

/** How a program reads the files of one store. It goes by the last two, so a change of habit costs two wrong guesses. */
export class Habits {
  /** The latest first. */
  #outcomes: readonly Outcome[] = [];

  record(outcome: Outcome): void {
    this.#outcomes = [outcome, ...this.#outcomes.slice(0, 3)];
  }

  /** Nothing if files are first read in the middle, or only opened. The file's `name` counts only for the first. */
  guess(name = '', wantsAll = false): Guess | undefined {
    const likely = this.#likely();
    const edge = likely[0]?.edge;
    // A reader that says it wants all is believed, unless the last file was left after its head.
    if (wantsAll && (edge !== 'start' || likely[0]!.whole)) return WHOLE_FILE;
    if (!edge) return likely.length === 0 ? firstGuess(name) : undefined;
    const most = edge === 'start' ? MAX_HEAD_BYTES : MAX_TAIL_BYTES;
    const bytes = Math.max(MIN_GUESS_BYTES, ...likely.map((outcome) => (outcome.whole ? most : outcome.bytes)));
    const runEnd = edge === 'start' && likely.every(({ whole }) => whole) ? wholeWindow(likely) : undefined;
    return { edge, bytes: Math.min(most, ceilPowerOfTwo(bytes)), runEnd };
  }

  /**
   * What follows a first read of `readBytes` at the start, going by earlier files that began with a read like it. On a
   * source that `streams`, a long request costs its first bytes no wait.
   */
  expect(readBytes: number, streams: boolean): Expectation | undefined {
    const alike = this.#likely().filter(
      ({ edge, firstReadBytes, bytes, whole }) =>
        edge === 'start' && (firstReadBytes === readBytes || (whole && firstReadBytes === bytes && bytes < readBytes)),
    );
    // Who starts a file with a full page is almost always scanning it; a magic number or a header is far smaller.
    if (alike.length === 0) return readBytes >= PAGE_BYTES ? { window: streams ? MAX_HEAD_BYTES : 0 } : undefined;
    return alike[0]!.whole ? { window: wholeWindow(alike) } : { stop: alike[0]!.bytes };
  }

  /** The outcomes that the next should be like: the last two at one edge, also if the program takes two edges in turns. */
  #likely(): readonly Outcome[] {
    const edges = this.#outcomes.map(({ edge }) => edge);
    const inTurns = edges.length === 4 && edges[0] !== edges[1] && edges[0] === edges[2] && edges[1] === edges[3];
    return this.#outcomes.slice(0, 2).filter(({ edge }) => edge === edges[inTurns ? 1 : 0]);
  }
}
