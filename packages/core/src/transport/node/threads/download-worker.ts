import { finished } from 'node:stream/promises';
import { messageOf } from '../../../errors.js';
import { abortable } from '../../../support/abort.js';
import { hastenCollection } from '../../../support/free-memory.js';
import type { ResponseBody } from '../../transport.js';
import { SocketTransport } from '../socket-transport.js';
import { brokenBody } from '../../../driver/http/errors.js';
import { StoreError } from '../../../driver/requests/store-error.js';
import { ChunkSink, SharedSink, type BodySink } from './body-sinks.js';
import type { Outbox } from './outbox.js';
import type { Order, SentError } from './protocol.js';

interface Job {
  controller: AbortController;
  body?: ResponseBody;
  sink?: BodySink;
}

const nothing = (): void => {};

function describe(thrown: unknown): SentError {
  const { code, message, options } = thrown instanceof StoreError ? thrown : new StoreError('EIO', messageOf(thrown));
  const { cause, ...flags } = options;
  const said = cause ? { message: messageOf(cause), code: (cause as NodeJS.ErrnoException).code } : undefined;
  return { code, message, options: flags, cause: said };
}

/** A thread's side: it sends requests as they are and carries their bodies. It judges, times and repeats nothing. */
export class DownloadWorker {
  readonly #transport: SocketTransport;
  readonly #jobs = new Map<number, Job>();
  #ca?: string;

  constructor(
    private readonly outbox: Outbox,
    environment: NodeJS.ProcessEnv,
  ) {
    // The caller's thread passes it on to all, this one included.
    this.#transport = new SocketTransport(undefined, environment, () => outbox.add({ type: 'staleSockets' }));
  }

  obey(order: Order): void {
    switch (order.type) {
      case 'send':
        return void this.#carry(order);
      case 'trust':
        return void (this.#ca = order.ca);
      case 'credit':
        return this.#jobs.get(order.id)?.sink?.credit?.(order.bytes);
      case 'cancel':
        return this.#jobs.get(order.id)?.controller.abort('cancelled');
      case 'collect':
        return hastenCollection();
      case 'dropIdleSockets':
        return this.#transport.dropIdleSockets();
    }
  }

  async #carry({ id, request, shared }: Extract<Order, { type: 'send' }>): Promise<void> {
    const { outbox } = this;
    const job: Job = { controller: new AbortController() };
    this.#jobs.set(id, job);
    const { signal } = job.controller;
    let error: SentError | undefined;
    try {
      let roundTripMs: number | undefined;
      const connected = (ms: number): void => void (roundTripMs = ms);
      const attempt = { signal, number: 1, touch: nothing, allow: nothing, connected };
      // A request whose connection has closed hears no abort, though its answer may still wait for credit.
      const { body, ...head } = await abortable(this.#transport.send({ ...request, ca: this.#ca }, attempt), signal);
      job.body = body;
      outbox.add({ type: 'head', id, head, roundTripMs });
      const fits = shared && SharedSink.fits(head, shared);
      const sink = (job.sink = fits ? new SharedSink(id, outbox, body, shared) : new ChunkSink(id, outbox, body));
      let chunks = 0;
      body.stream.on('data', (chunk: Uint8Array) => {
        if (signal.aborted) return;
        sink.take(chunk);
        // Read-ahead measures the link by the first bytes, so those are not held back.
        if (++chunks === 1) sink.report();
      });
      await abortable(finished(body.stream), signal).catch((cause: unknown) => Promise.reject(brokenBody(cause)));
    } catch (thrown) {
      error = describe(thrown);
      job.controller.abort();
      job.body?.destroy();
    }
    job.sink?.report();
    this.#jobs.delete(id);
    outbox.add({ type: 'over', id, error });
  }
}
