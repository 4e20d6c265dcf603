import { finished } from 'node:stream/promises';
import { onAbort } from '@fs/core/internal';
import { Body } from './body.js';
import { Pool, type Kept } from './pool.js';

/** What has crossed a network. Bytes count once they are sent, and once only. */
export interface Traffic {
  requests: number;
  bytes: number;
  connections: number;
}

/** One request for `length` bytes. */
export interface Call {
  length: number;
  /** Only for the log. */
  position?: number;
  /** It gets the fastest idle connection, instead of the one that was freed last. */
  wantsFastest?: boolean;
  signal?: AbortSignal;
}

/** What became of one request. One that was given up has no `endedAt`. */
export interface LogEntry {
  /** From 1. */
  connection: number;
  position?: number;
  length: number;
  sentBytes: number;
  askedAt: number;
  answeredAt?: number;
  endedAt?: number;
  /** When it ended or was given up. */
  closedAt?: number;
}

/** The headers of an answer have come. */
export interface Answer {
  body: Body;
  /** What the quickest handshake shows. */
  roundTripMs: number;
}

/** One request, as its connection sees it. It is given up when its body is destroyed before its end. */
export interface Exchange {
  readonly body: Body;
  /** Adds to the store's wait. */
  readonly lateMs: number;
  /** Only the first call counts. */
  readonly onAnswer: (roundTripMs: number) => void;
  readonly onSent: (bytes: number) => void;
}

/** Carries one exchange at a time. The first pays for the handshakes. */
export type Connection = (exchange: Exchange) => void;

/** The way to a store, with a pool of kept connections. */
export abstract class Network {
  readonly log: LogEntry[] = [];
  readonly #pool = new Pool<Kept & { number: number; carry: Connection }>();
  #connections = 0;

  /** `lateMs` adds to the latency of the request with that number, from 1. */
  constructor(private readonly lateMs: (request: number) => number = () => 0) {}

  get traffic(): Traffic {
    const bytes = Math.round(this.log.reduce((sum, { sentBytes }) => sum + sentBytes, 0));
    return { requests: this.log.length, bytes, connections: this.#connections };
  }

  /** Resolves with the headers. Aborting, or destroying the body before its end, loses the connection. */
  send({ length, position, wantsFastest = false, signal }: Call): Promise<Answer> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const connection = this.#pool.take(wantsFastest) ?? { number: ++this.#connections, carry: this.connect() };
      const entry: LogEntry = {
        connection: connection.number,
        position,
        length,
        sentBytes: 0,
        askedAt: performance.now(),
      };
      const body = new Body(length);
      const stop = onAbort(signal, (reason) => (body.destroy(), reject(reason)));
      body.once('close', () => (stop(), (entry.closedAt = performance.now())));
      connection.carry({
        body,
        lateMs: this.lateMs(this.log.push(entry)),
        onAnswer: (roundTripMs) => {
          if (body.destroyed || entry.answeredAt !== undefined) return;
          const answeredAt = (entry.answeredAt = performance.now());
          body.once('end', () => {
            entry.endedAt = performance.now();
            this.#pool.give(connection, length, entry.endedAt - answeredAt, roundTripMs);
          });
          resolve({ body, roundTripMs });
        },
        onSent: (bytes) => (entry.sentBytes += bytes),
      });
    });
  }

  /** A plain request, which resolves once the whole body has come. */
  async request(call: Call): Promise<void> {
    const { body } = await this.send(call);
    await finished(body.resume());
  }

  protected abstract connect(): Connection;
}
