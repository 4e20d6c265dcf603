import * as http from 'node:http';
import * as https from 'node:https';
import { onAbort } from '../../support/abort.js';
import type { Attempt } from '../requests/attempt.js';
import { StoreError } from '../requests/store-error.js';
import { fromNetworkError } from './errors.js';
import { adoptResponse, connectWithSharedBuffer } from './socket-reads.js';

/** A body goes out in slices, so that its progress can be seen. */
const SLICE_BYTES = 256 * 1024;
/** S3 closes an idle connection after about 20 s; closing first saves a failed attempt. */
const IDLE_SOCKET_MS = 15_000;

/** One request. `path` is sent exactly as given: a URL parser would fold `..` in a key. */
export interface HttpRequest {
  protocol: string;
  hostname: string;
  port?: number | string;
  method: string;
  path: string;
  headers: http.OutgoingHttpHeaders;
  body?: readonly Uint8Array[];
}

/** How a remote provider reaches its server. */
export interface NetworkOptions {
  /** Carries every request, in place of our own connections and any proxy of the environment. It is not closed. */
  agent?: http.Agent;
}

/** Node's HTTP client on kept-alive connections, tuned for large bodies and tied to an {@link Attempt}. */
export class HttpClient {
  readonly #agents = new Map<string, http.Agent>();

  /** An `agent`, for a proxy or a private authority, is used as it is and never closed. */
  constructor(private readonly agent?: http.Agent) {}

  /** Sends the request once, and resolves when the headers of any answer have come. */
  send({ body = [], ...request }: HttpRequest, attempt: Attempt): Promise<http.IncomingMessage> {
    return new Promise((resolve, reject) => {
      attempt.signal.throwIfAborted();
      const agent = this.agent ?? this.#agentFor(request.protocol);
      const hostname = request.hostname.replace(/^\[(.*)\]$/, '$1');
      const outgoing = (request.protocol === 'http:' ? http : https).request({ ...request, hostname, agent });
      const stop = onAbort(attempt.signal, (reason) => {
        if (reason instanceof StoreError) this.#dropIdleSockets();
        outgoing.destroy();
        reject(reason);
      });
      outgoing.on('close', stop).on('error', (error) => {
        if (outgoing.reusedSocket && !attempt.signal.aborted) this.#dropIdleSockets();
        reject(fromNetworkError(error, request.hostname));
      });
      outgoing.on('response', (response) => {
        attempt.touch();
        if (!this.agent) adoptResponse(response);
        // Its reader reports a broken body. An answer that came early must not leave the rest of ours being sent.
        response.on('error', () => {}).on('end', () => outgoing.writableEnded || outgoing.destroy());
        resolve(response);
      });
      writeBody(outgoing, slices(body), attempt);
    });
  }

  close(): void {
    for (const agent of this.#agents.values()) agent.destroy();
  }

  #agentFor(protocol: string): http.Agent {
    let agent = this.#agents.get(protocol);
    if (!agent) {
      agent = new (protocol === 'http:' ? http : https).Agent({
        keepAlive: true,
        noDelay: true,
        timeout: IDLE_SOCKET_MS,
      });
      const connect = agent.createConnection.bind(agent);
      agent.createConnection = (options) => connectWithSharedBuffer(options, connect);
      this.#agents.set(protocol, agent);
    }
    return agent;
  }

  /** What killed one waiting connection has probably killed the others, and each would use up an attempt. */
  #dropIdleSockets(): void {
    for (const agent of this.#agents.values()) {
      for (const socket of Object.values(agent.freeSockets).flat()) socket?.destroy();
    }
  }
}

function slices(body: readonly Uint8Array[]): Uint8Array[] {
  const all: Uint8Array[] = [];
  for (const bytes of body) {
    for (let start = 0; start < bytes.length; start += SLICE_BYTES)
      all.push(bytes.subarray(start, start + SLICE_BYTES));
  }
  return all;
}

function writeBody(outgoing: http.ClientRequest, pieces: Uint8Array[], attempt: Attempt, index = 0): void {
  if (index >= pieces.length - 1) return void outgoing.end(pieces[index]);
  outgoing.write(pieces[index], (error) => {
    if (error || outgoing.destroyed) return;
    attempt.touch();
    attempt.sent?.(pieces[index]!.length);
    writeBody(outgoing, pieces, attempt, index + 1);
  });
}
