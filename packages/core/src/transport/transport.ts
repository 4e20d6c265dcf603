import type { OutgoingHttpHeaders } from '#platform';
import type { Attempt } from '../driver/requests/attempt.js';

/** One request. `path` is sent exactly as given: a URL parser would fold `..` in a key. */
export interface HttpRequest {
  protocol: string;
  hostname: string;
  port?: number | string;
  method: string;
  path: string;
  headers: OutgoingHttpHeaders;
  body?: readonly Uint8Array[];
  /** In place of `body`, for one too large to hold. Each piece is asked for once the last has gone out. */
  stream?: AsyncIterable<Uint8Array>;
  /** PEM certificates to trust in place of the runtime's. One for all of a transport's requests; an `agent`'s outrank it. */
  ca?: string;
}

/** The headers of a response, by their names in lower case. */
export type ResponseHeaders = Record<string, string | undefined> & { 'set-cookie'?: string[] };

/** A body as it was sent, not decoded. It is read once: by `consume`, or more slowly by iterating, whose chunks last. */
export interface ResponseBody extends AsyncIterable<Uint8Array> {
  /**
   * Hands each chunk to `take`, which must not keep it, until the body ends or `take` gives false. Each chunk touches
   * `attempt`, and once that aborts, `take` is never called again. A body that breaks off is a transient `StoreError`.
   */
  consume(take: (chunk: Uint8Array) => boolean, attempt?: Attempt): Promise<void>;
  /**
   * Called by `take` before it gives false: the sender is held back, and the next `consume` goes on with `rest`, the part
   * of the chunk that was not taken. Tells whether that could be done.
   */
  hold?(rest: Uint8Array): boolean;
  /** Gives up the rest, and with it the connection. */
  destroy(): void;
}

/** A response of any status. Its body must be read or destroyed. */
export interface HttpResponse {
  status: number;
  headers: ResponseHeaders;
  /** Names and values in turn, with the names in the server's own case where the runtime shows it. */
  rawHeaders: readonly string[];
  body: ResponseBody;
}

/** The network, as a driver sees it. */
export interface Transport {
  /**
   * Sends the request once, follows no redirect, and resolves when the headers have come. It fails with a `StoreError`,
   * or with the reason that the attempt aborts for. A read must take the first response that is the range it asked for.
   */
  send(request: HttpRequest, attempt: Attempt): Promise<HttpResponse>;
  /** A body may be held back for seconds, since no other request would have to wait for its connection. */
  readonly holdsBodies?: boolean;
  /** Tells whether bodies would now reach shared memory more cheaply than any other. */
  prefersShared?(): boolean;
  /** Told that the request of `attempt` goes through the caller's own `option` instead. */
  bypass?(attempt: Attempt, option: string): void;
  close(): void;
}
