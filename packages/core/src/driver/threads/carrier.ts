import { finished } from 'node:stream/promises';
import { messageOf } from '../../errors.js';
import { HttpClient } from '../http/client.js';
import { brokenBody } from '../http/errors.js';
import { StoreError } from '../requests/store-error.js';
import { ChunkSink, LandingSink, type BodySink } from './body-sinks.js';
import type { Outbox } from './outbox.js';
import type { Order, SentError } from './protocol.js';

interface Job {
  controller: AbortController;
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
export class Carrier extends HttpClient {
  readonly #jobs = new Map<number, Job>();

  constructor(
    private readonly outbox: Outbox,
    environment: NodeJS.ProcessEnv,
  ) {
    super(undefined, environment);
  }

  obey(order: Order): void {
    switch (order.type) {
      case 'send':
        return void this.#carry(order);
      case 'credit':
        return this.#jobs.get(order.id)?.sink?.credit?.(order.bytes);
      case 'cancel':
        return this.#jobs.get(order.id)?.controller.abort('cancelled');
      case 'dropIdleSockets':
        return super.dropIdleSockets();
    }
  }

  /** The caller's thread passes it on to all, this one included. */
  protected override dropIdleSockets(): void {
    this.outbox.add({ type: 'staleSockets' });
  }

  async #carry({ id, request, landing }: Extract<Order, { type: 'send' }>): Promise<void> {
    const { outbox } = this;
    const job: Job = { controller: new AbortController() };
    this.#jobs.set(id, job);
    let error: SentError | undefined;
    try {
      const answer = await this.send(request, {
        signal: job.controller.signal,
        number: 1,
        touch: nothing,
        allow: nothing,
      });
      outbox.add({ type: 'head', id, status: answer.statusCode!, headers: answer.headers });
      const lands = landing && LandingSink.fits(answer, landing);
      const sink = (job.sink = lands
        ? new LandingSink(id, outbox, answer, landing)
        : new ChunkSink(id, outbox, answer));
      // Read-ahead measures the link by the first bytes, so those are not held back.
      answer.on('data', (chunk: Uint8Array) => sink.take(chunk)).once('data', () => sink.report());
      await finished(answer).catch((cause: unknown) => Promise.reject(brokenBody(cause)));
    } catch (thrown) {
      error = describe(thrown);
    }
    job.sink?.report();
    this.#jobs.delete(id);
    outbox.add({ type: 'over', id, error });
  }
}
