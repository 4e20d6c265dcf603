import { finished } from 'node:stream/promises';
import { onAbort } from '@fs/core/internal';
import { Body } from './body.js';

/** What has crossed a network. Bytes count once they are sent, and once only. */
export interface Traffic {
  requests: number;
  bytes: number;
  connections: number;
}

/** One request for `length` bytes. */
export interface Call {
  length: number;
  signal?: AbortSignal;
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
  readonly onAnswer: (roundTripMs: number) => void;
  readonly onSent: (bytes: number) => void;
}

/** Carries one exchange at a time. The first pays for the handshakes. */
export type Connection = (exchange: Exchange) => void;

/** The way to a store, with a pool of kept connections. As in Node, the last that was freed is used first. */
export abstract class Network {
  readonly #traffic: Traffic = { requests: 0, bytes: 0, connections: 0 };
  readonly #idle: Connection[] = [];

  /** `lateMs` adds to the latency of the request with that number, from 1. */
  constructor(private readonly lateMs: (request: number) => number = () => 0) {}

  get traffic(): Traffic {
    return { ...this.#traffic, bytes: Math.round(this.#traffic.bytes) };
  }

  /** Resolves with the headers. Aborting, or destroying the body before its end, loses the connection. */
  send({ length, signal }: Call): Promise<Answer> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      if (this.#idle.length === 0) this.#traffic.connections++;
      const connection = this.#idle.pop() ?? this.connect();
      const body = new Body(length);
      const stop = onAbort(signal, (reason) => (body.destroy(), reject(reason)));
      body.once('end', () => this.#idle.push(connection)).once('close', stop);
      connection({
        body,
        lateMs: this.lateMs(++this.#traffic.requests),
        onAnswer: (roundTripMs) => resolve({ body, roundTripMs }),
        onSent: (bytes) => (this.#traffic.bytes += bytes),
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
