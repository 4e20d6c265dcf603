import type { IncomingMessage, ServerResponse } from 'node:http';
import { Content } from './content.js';
import type { Fault } from './faults.js';
import { UNPACED, type LinkScheduler, type Transfer } from './link.js';
import type { LoggedRequest } from './request.js';
import { ServiceError, type Handler, type Reply, type Service } from './service.js';

/** What a server has seen since its counters were reset. Bytes are those of bodies. */
export interface Counters {
  requests: number;
  connections: number;
  bytesSent: number;
  bytesReceived: number;
  peakInFlight: number;
}

/** The link as one request meets it. */
export interface Network {
  latencyMs: number;
  bytesPerSecond?: number;
  /** Resets the request's connection. */
  reset: () => void;
  up?: LinkScheduler;
  down?: LinkScheduler;
}

const NO_BODY = new Content([]);
const VERSION_HEADERS = ['etag', 'x-goog-generation'];

/** Carries one request and its answer over the link, and applies the faults that concern the connection. */
export class Exchange {
  #closed = false;
  /** Ends whatever is being waited for, when the connection closes. */
  #interrupt: (() => void) | undefined;
  #transfer: Transfer = UNPACED;

  constructor(
    private readonly incoming: IncomingMessage,
    private readonly response: ServerResponse,
    private readonly network: Network,
    private readonly counters: Counters,
  ) {
    response.once('close', () => {
      this.#closed = true;
      this.#transfer.close();
      this.#interrupt?.();
    });
  }

  async run(service: Service, request: LoggedRequest, fault: Fault | undefined): Promise<void> {
    if (fault?.type === 'reset') return this.network.reset();
    const handler = service.begin({ ...request, fault });
    if (!(fault?.type === 'status' && fault.early)) {
      await this.#receive(handler, fault?.type === 'dropRequest' ? fault.afterBytes : Infinity);
    }
    if (fault?.type === 'dropRequest') return this.network.reset();
    if (fault?.type === 'hang' || this.#closed) return;

    const waitMs = this.network.latencyMs + (fault?.type === 'delay' ? fault.ms : 0);
    const dueMs = performance.now() + waitMs;
    if (waitMs > 0) await this.#sleep(waitMs);
    if (this.#closed) return;

    const reply = answer(service, handler, fault);
    if (fault?.type === 'loseAnswer') return this.network.reset();
    request.status = reply.status;
    await this.#send(reply, fault, dueMs);
  }

  #until(start: (done: () => void) => void): Promise<void> {
    if (this.#closed) return Promise.resolve();
    return new Promise((resolve) => start((this.#interrupt = resolve)));
  }

  async #sleep(ms: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    await this.#until((done) => (timer = setTimeout(done, ms)));
    clearTimeout(timer);
  }

  async #receive(handler: Handler, limitBytes: number): Promise<void> {
    const { incoming } = this;
    const size = incoming.headers['transfer-encoding'] ? Infinity : Number(incoming.headers['content-length'] ?? 0);
    if (size === 0) return;
    const transfer = (this.#transfer = this.network.up?.open(size, undefined, this.network.bytesPerSecond) ?? UNPACED);
    let debt: Promise<void> | undefined;
    await this.#until((done) => {
      incoming.on('end', done).on('data', (chunk: Buffer) => {
        this.counters.bytesReceived += chunk.length;
        if ((limitBytes -= chunk.length) <= 0) return done();
        handler.write(chunk);
        debt = transfer.spend(chunk.length);
        if (!debt) return;
        incoming.pause();
        void debt.then(() => incoming.resume());
      });
    });
    await debt;
    transfer.close();
  }

  async #send(reply: Reply, fault: Fault | undefined, dueMs: number): Promise<void> {
    const { response } = this;
    const whole = fault?.type === 'damageAnswer' ? damaged(reply.body ?? NO_BODY) : (reply.body ?? NO_BODY);
    const body = fault && 'afterBytes' in fault ? whole.slice(0, fault.afterBytes) : whole;
    for (const [name, value] of Object.entries(reply.headers ?? {})) {
      if (value !== undefined) response.setHeader(name, value);
    }
    if (fault?.type === 'omitVersion') for (const name of VERSION_HEADERS) response.removeHeader(name);
    const stray = Buffer.alloc(fault?.type === 'long' ? fault.extraBytes : 0, '?');
    response.statusCode = reply.status;
    if (fault && (fault.type === 'chunked' || ('chunked' in fault && fault.chunked))) response.flushHeaders();
    else if (reply.status !== 204 && reply.status !== 304) {
      response.setHeader('content-length', fault?.type === 'short' ? body.size : stray.length + whole.size);
    }
    if (stray.length > 0) await this.#write(new Content([stray]), dueMs);
    if (this.incoming.method !== 'HEAD') await this.#write(body, dueMs);
    if (this.#closed) return;
    if (fault?.type !== 'drop' && fault?.type !== 'stall') return void response.end();
    if (!response.headersSent) response.flushHeaders();
    if (fault.type === 'drop') this.incoming.socket.destroySoon();
  }

  async #write(body: Content, dueMs: number): Promise<void> {
    const transfer = (this.#transfer =
      this.network.down?.open(body.size, dueMs, this.network.bytesPerSecond) ?? UNPACED);
    // On a busy link the first slice is long in coming, and the headers must not wait for it.
    if (body.size > transfer.sliceBytes && !this.response.headersSent) this.response.flushHeaders();
    for (const piece of body.pieces(transfer.sliceBytes)) {
      await transfer.spend(piece.length);
      if (this.#closed) return;
      this.counters.bytesSent += piece.length;
      if (!this.response.write(piece)) await this.#until((done) => this.response.once('drain', done));
    }
    transfer.close();
  }
}

function damaged(body: Content): Content {
  return Content.join([
    Content.of(
      body
        .slice(0, 1)
        .toBuffer()
        .map((byte) => ~byte),
    ),
    body.slice(1),
  ]);
}

function answer(service: Service, handler: Handler, fault: Fault | undefined): Reply {
  if (fault?.type === 'status') {
    return service.errorReply(new ServiceError(fault.status, fault.code, 'Injected fault', fault.headers));
  }
  if (fault?.type === 'errorBody') {
    return { ...service.errorReply(new ServiceError(500, fault.code, 'Injected fault')), status: 200 };
  }
  try {
    return handler.finish();
  } catch (error) {
    return service.errorReply(error instanceof ServiceError ? error : new ServiceError(500, undefined, String(error)));
  }
}
