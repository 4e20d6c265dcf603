import type { MessagePort } from 'node:worker_threads';
import type { News } from './protocol.js';

/** Each message wakes the caller's thread, which costs it as much as copying a few hundred KiB does. */
const PROGRESS_EVERY_MS = 4;

/** Something with progress to tell, which it adds to the outbox when it is asked. */
export interface Reporter {
  report(): void;
}

/** Gathers a thread's news into few messages. */
export class Outbox {
  #news: News[] = [];
  #transfers: ArrayBuffer[] = [];
  readonly #reporters = new Set<Reporter>();
  #timer?: NodeJS.Timeout;
  #immediate?: NodeJS.Immediate;

  constructor(private readonly port: MessagePort) {}

  /** Adds to the next message. A chunk's memory goes with it. */
  add(news: News): void {
    this.#news.push(news);
    if (news.type === 'chunk') this.#transfers.push(news.bytes.buffer as ArrayBuffer);
    this.#timer ??= setTimeout(this.#send, PROGRESS_EVERY_MS);
  }

  /** Asks `reporter` for its progress just before the next message. */
  expect(reporter: Reporter): void {
    this.#reporters.add(reporter);
    this.#timer ??= setTimeout(this.#send, PROGRESS_EVERY_MS);
  }

  /** Sends the next message in this turn of the event loop. */
  hurry(): void {
    this.#immediate ??= setImmediate(this.#send);
  }

  readonly #send = (): void => {
    for (const reporter of this.#reporters) reporter.report();
    this.#reporters.clear();
    clearTimeout(this.#timer);
    clearImmediate(this.#immediate);
    this.#timer = this.#immediate = undefined;
    if (this.#news.length > 0) this.port.postMessage(this.#news, this.#transfers);
    this.#news = [];
    this.#transfers = [];
  };
}
