import { onAbort } from '../../support/abort.js';
import { freeMemory } from '../../support/free-memory.js';
import type { ResponseBody } from '../../transport/transport.js';
import type { Attempt } from '../requests/attempt.js';
import type { NodeReadable } from '../requests/ranged-read.js';
import { transient, type StoreError } from '../requests/store-error.js';
import { brokenBody } from './errors.js';

/** The property by which a stream that has been taken out of its body leads back to it. */
export const BODY: unique symbol = Symbol('body');

/** A Node stream as the body of a response. */
export class StreamBody<Stream extends NodeReadable = NodeReadable> implements ResponseBody {
  /** Other code has taken from some body or decoded it, too late to be noticed in time, and will do so again. */
  static wasSpoiled = false;

  /** Whoever consumes it now. */
  #reader?: { onData(chunk: Uint8Array | string): void; onEnd(error?: unknown): void };
  /** Set while it is held back. */
  #rest?: Uint8Array;

  /** With `ownsChunks`, nothing else refers to the stream's chunks. */
  constructor(
    readonly stream: Stream,
    public ownsChunks = false,
  ) {}

  static of(body: ResponseBody | (NodeReadable & { [BODY]?: ResponseBody })): ResponseBody {
    return 'on' in body ? (body[BODY] ?? new StreamBody(body)) : body;
  }

  async consume(take: (chunk: Uint8Array) => boolean, attempt?: Attempt): Promise<void> {
    const { stream } = this;
    const rest = this.#rest;
    let stop = (): void => {};
    this.#rest = undefined;
    try {
      await new Promise<void>((resolve, reject) => {
        const onData = (chunk: Uint8Array | string): void => {
          if (attempt?.signal.aborted) return;
          attempt?.touch();
          try {
            if (typeof chunk === 'string') throw spoiled();
            if (!take(chunk)) this.#reader = void resolve();
            if (!this.#rest) this.release(chunk);
          } catch (error) {
            this.#reader = void reject(error);
          }
        };
        const onEnd = (error?: unknown): void => (stream.readableEnded ? resolve() : reject(brokenBody(error)));
        if (!rest && stream.readableDidRead) throw spoiled();
        this.#reader = { onData, onEnd };
        stop = onAbort(attempt?.signal, reject);
        if (rest) onData(rest);
        else this.#listen();
        if (stream.readableEnded || stream.destroyed) this.#reader?.onEnd();
        else if (rest && this.#reader) stream.resume!();
      });
    } finally {
      this.#reader = undefined;
      stop();
      if (!this.#rest && !stream.readableEnded) stream.destroy();
    }
  }

  hold(rest: Uint8Array): boolean {
    if (!this.stream.pause) return false;
    this.#rest = rest;
    this.stream.pause();
    return true;
  }

  [Symbol.asyncIterator](): AsyncIterator<Uint8Array> {
    return this.stream[Symbol.asyncIterator]();
  }

  destroy(): void {
    this.stream.destroy();
  }

  /** Frees a chunk that its reader has done with, if that is safe. */
  release(chunk: Uint8Array): void {
    if (this.ownsChunks) freeMemory(chunk);
  }

  #listen(): void {
    const onEnd = (error?: unknown): void => this.#reader?.onEnd(error);
    this.stream.on('error', onEnd).on('close', onEnd).on('end', onEnd);
    this.stream.on('data', (chunk: Uint8Array | string) => {
      if (this.#reader) this.#reader.onData(chunk);
      // Other code has resumed a body that is held back, and what follows this chunk must not be taken for it.
      else if (this.#rest) this.stream.destroy();
    });
  }
}

function spoiled(): StoreError {
  StreamBody.wasSpoiled = true;
  return transient("other code in this program has read or decoded the answer's body; check what observes node:http");
}
