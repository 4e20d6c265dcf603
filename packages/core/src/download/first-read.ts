import type { ReadAtOptions } from '../contracts/channel.js';
import { runningOn, type RangeRequest } from './block-request.js';
import type { Departure, LinkModel } from './link/link-model.js';

/** The read that opens a file. It is under way before anyone knows which bytes it will bring. */
export class FirstRead {
  /** The count of bytes that it has put at the start of its target. */
  readonly done: Promise<number>;
  readonly departure: Departure;
  readonly range: RangeRequest;
  #finalBytes = 0;
  #onProgress?: (bytes: number) => void;

  /** With a `runEnd` above 0, its request runs on to there. */
  constructor(link: LinkModel, runEnd: number, read: (options: ReadAtOptions) => Promise<number>) {
    this.departure = link.depart(performance.now());
    this.range = { controller: new AbortController(), end: runEnd };
    const onProgress = (bytes: number): void => {
      if (this.#finalBytes === 0) link.answer(this.departure, performance.now());
      this.#finalBytes = bytes;
      this.#onProgress?.(bytes);
    };
    const options = { signal: this.range.controller.signal, onProgress, ...(runEnd > 0 && runningOn(this.range)) };
    this.done = read(options).then((count) => (count > this.#finalBytes && onProgress(count), count));
    this.done.catch(() => {}); // Its failure is that of the size, or of its block.
  }

  cancel(reason?: unknown): void {
    this.range.controller.abort(reason);
  }

  /** Reports its progress from here on, and gives the count. */
  follow(onProgress: (bytes: number) => void): Promise<number> {
    this.#onProgress = onProgress;
    if (this.#finalBytes > 0) onProgress(this.#finalBytes);
    return this.done;
  }
}
