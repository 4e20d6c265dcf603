import type { Span } from '../sizes.js';

/** What is known of the bytes that are held or on their way. */
export interface Coverage {
  /** The first stretch that is neither, at or after `position`. */
  gap(position: number): Span;
  /** The same, at or before `position`; empty if everything before it is held. */
  gapBefore(position: number): Span;
}

/** How far to look ahead of a run, and in what steps. */
export interface Outlook {
  held: Coverage;
  fileBytes: number;
  windowBytes: number;
  requestBytes: number;
}

/** One request's worth of what a run will read. */
export interface Forecast extends Span {
  /** How many bytes the run will read before these. */
  readonly distance: number;
}

/** Reads that follow a rule, and so tell what will be read next. */
export interface Run {
  /** How far ahead its history justifies fetching; 0 until it is believed, and once it is given up. */
  readonly window: number;
  /** If it reads every byte in order: where its next read starts, and how far a request for that may run on. */
  readonly next?: number;
  readonly runEnd?: number;
  /** The length of its last read. */
  readonly readBytes: number;
  /** The nearest bytes within the window that nobody has asked for. */
  forecast(outlook: Outlook): Forecast | undefined;
  /** `span`, which a read of the run lacks, with up to `requestBytes` of what it will want next. */
  widen(span: Span, requestBytes: number): Span;
  /** Tells whether some of `span` is yet to be read, and within what has been forecast. */
  covers(span: Span): boolean;
}
