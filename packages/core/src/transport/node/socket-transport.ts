import type * as http from 'node:http';
import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { fromNetworkError } from '../../driver/http/errors.js';
import type { Attempt } from '../../driver/requests/attempt.js';
import { StoreError } from '../../driver/requests/store-error.js';
import { onAbort } from '../../support/abort.js';
import { invalid } from '../../support/validate.js';
import type { HttpRequest, Transport } from '../transport.js';
import { ROUTE, directAgent, type Routed } from './agents.js';
import { hearEarlyAnswer } from './early-answer.js';
import { handOver, type NodeResponse } from './observers.js';
import { Origin, originOf } from './origin.js';
import { ProxySettings, ipVersion, proxyRefusal, unbracketed, type ProxyServer } from './proxy-settings.js';
import { trusting } from './trust.js';
import { tunnelAgent, type TunnelOptions } from './tunnel.js';

/** A body goes out in slices, so that its progress can be seen. */
const SLICE_BYTES = 256 * 1024;
/** What is known of more servers than this is forgotten, once they have no connection. Node keeps as many sessions. */
const MOST_ORIGINS = 100;

/** Loaded at first use. A mock replaces `request` on this object, which a named or a namespace import would not show. */
function moduleFor(protocol: string): Pick<typeof http, 'request' | 'Agent'> {
  return protocol === 'http:' ? process.getBuiltinModule('node:http') : process.getBuiltinModule('node:https');
}

/** Node's HTTP client on this thread's kept-alive connections, tuned for large bodies. It heeds the environment's proxies. */
export class SocketTransport implements Transport {
  /** Some code, such as a mock, has given the last request an agent of its own. */
  intercepted = false;
  readonly #agents = new Map<string, http.Agent>();
  readonly #origins = new Map<string, Origin>();
  readonly #proxies: ProxySettings;
  /** It may hold a key or a proxy's password, which must not show when a file system is logged. */
  readonly #agent?: http.Agent;
  #tunnel?: Promise<http.Agent>;

  /**
   * An `agent` is used as it is, in place of any proxy of the environment, and never closed. `onStaleSockets` is told
   * when a kept connection was found dead.
   */
  constructor(
    agent?: http.Agent,
    environment: NodeJS.ProcessEnv = process.env,
    private readonly onStaleSockets: () => void = () => this.dropIdleSockets(),
  ) {
    if (agent !== undefined && typeof (agent as { addRequest?: unknown } | null)?.addRequest !== 'function') {
      throw invalid('agent', 'an http.Agent', agent === null ? null : Object(agent));
    }
    this.#agent = agent;
    this.#proxies = new ProxySettings(environment);
  }

  async send({ body: held = [], stream, ca, ...request }: HttpRequest, attempt: Attempt): Promise<NodeResponse> {
    const body = stream ?? held;
    const { protocol } = request;
    const hostname = unbracketed(request.hostname);
    const port = Number(request.port) || (protocol === 'http:' ? 80 : 443);
    const proxy = this.#agent ? undefined : this.#proxies.proxyFor(protocol, hostname, port);
    const trust = this.#agent ? ca && { ca } : trusting(ca);
    if (!proxy) {
      const agent = this.#agent ?? this.#agentFor(protocol);
      const options = { ...request, ...trust, hostname, agent };
      return this.#exchange(options, body, attempt, request.hostname, this.origin(originOf(request)));
    }
    const peer = `${request.hostname} through the proxy ${proxy.url.host}`;
    if (protocol === 'https:') {
      const agent = await (this.#tunnel ??= tunnelAgent(proxy));
      this.#agents.set('tunnel', agent);
      const options = { ...request, ...trust, hostname, agent, connectSignal: attempt.signal };
      return this.#exchange(options, body, attempt, peer, this.origin(originOf(request)));
    }
    const options = { ...forwarded(request, proxy), ...trust, agent: this.#agentFor(proxy.url.protocol) };
    // These connections end at the proxy, and so show nothing of the way to the server.
    const unheard = { ...attempt, connected: undefined };
    const answer = await this.#exchange(options, body, unheard, peer, this.origin(`proxy ${proxy.url.origin}`));
    if (answer.status !== 407) return answer;
    answer.body.destroy();
    throw proxyRefusal(proxy, answer.status, request.hostname);
  }

  close(): void {
    for (const agent of this.#agents.values()) agent.destroy();
  }

  /** What this thread knows of the server that `originOf` gives `name` for. */
  origin(name: string): Origin {
    let origin = this.#origins.get(name);
    if (origin) return origin;
    for (const [oldest, { isUnused }] of this.#origins) {
      if (this.#origins.size < MOST_ORIGINS) break;
      if (isUnused) this.#origins.delete(oldest);
    }
    this.#origins.set(name, (origin = new Origin()));
    return origin;
  }

  #exchange(
    options: http.RequestOptions & TunnelOptions & Routed,
    body: readonly Uint8Array[] | AsyncIterable<Uint8Array>,
    attempt: Attempt,
    peer: string,
    origin: Origin,
  ): Promise<NodeResponse> {
    return new Promise((resolve, reject) => {
      attempt.signal.throwIfAborted();
      const outgoing = origin.send(options, (flight) => {
        // Only a new connection needs it, and it slows each of the copies that Node makes of the options.
        if (!flight.connection) options[ROUTE] = { origin, flight };
        return moduleFor(options.protocol!).request(options);
      });
      this.intercepted = (outgoing as { agent?: unknown }).agent !== options.agent;
      const stop = onAbort(attempt.signal, (reason) => {
        if (reason instanceof StoreError) this.onStaleSockets();
        outgoing.destroy();
        reject(reason);
      });
      outgoing.on('close', stop).on('error', (error) => {
        if (outgoing.reusedSocket && !attempt.signal.aborted) this.onStaleSockets();
        reject(error instanceof StoreError ? error : fromNetworkError(error, peer));
      });
      outgoing.on('response', (response) => {
        attempt.touch();
        const { roundTripMs } = origin;
        if (roundTripMs !== undefined) attempt.connected?.(roundTripMs);
        // Its reader reports a broken body. An answer that came early must not leave the rest of ours being sent.
        response.on('error', () => {}).on('end', () => outgoing.writableEnded || outgoing.destroy());
        // Node takes a reset for the end of a body that only the connection ends.
        if (!response.headers['content-length'] && !response.headers['transfer-encoding']) {
          outgoing.on('error', (error) => response.destroy(error));
        }
        handOver(response, (answer) => {
          unrefWhilePaused(answer.body.stream, response.socket);
          resolve(answer);
        });
      });
      const isStream = Symbol.asyncIterator in body;
      if (isStream || body.length > 0) outgoing.on('socket', hearEarlyAnswer);
      if (isStream) writeStream(outgoing, body, attempt).catch((error: Error) => outgoing.destroy(error));
      else writeBody(outgoing, slices(body), attempt);
    });
  }

  #agentFor(protocol: string): http.Agent {
    let agent = this.#agents.get(protocol);
    if (!agent) {
      agent = directAgent(moduleFor(protocol).Agent);
      this.#agents.set(protocol, agent);
    }
    return agent;
  }

  /** What killed one waiting connection has probably killed the others, and each would use up an attempt. */
  dropIdleSockets(): void {
    for (const agent of this.#agents.values()) {
      for (const socket of Object.values(agent.freeSockets).flat()) socket?.destroy();
    }
  }
}

/** A socket goes on reading until the stream's buffer is full, and a quiet server would so keep the process alive. */
function unrefWhilePaused(body: Readable, socket: Partial<Socket> | null): void {
  // After the end, the socket is the pool's or another request's.
  const follow = (): void => void (body.readableEnded || (body.isPaused() ? socket?.unref?.() : socket?.ref?.()));
  body.once('pause', () => (follow(), body.on('pause', follow).on('resume', follow)));
}

/** A plain request as a proxy takes it. Agents that do this parse the path, and so fold `..` in a key. */
function forwarded({ hostname, port, method, path, headers }: HttpRequest, proxy: ProxyServer): http.RequestOptions {
  const host = port && Number(port) !== 80 ? `${hostname}:${port}` : hostname;
  const proxyHost = unbracketed(proxy.url.hostname);
  return {
    protocol: proxy.url.protocol,
    hostname: proxyHost,
    port: proxy.url.port,
    method,
    path: `http://${host}${path}`,
    headers: { host, ...headers, ...proxy.headers() },
    // Node would check the proxy's certificate against the Host header.
    ...{ servername: ipVersion(proxyHost) ? '' : proxyHost },
  };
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

async function writeStream(
  outgoing: http.ClientRequest,
  pieces: AsyncIterable<Uint8Array>,
  attempt: Attempt,
): Promise<void> {
  for await (const piece of pieces) {
    const error = await new Promise((resolve) => outgoing.write(piece, resolve));
    if (error || outgoing.destroyed) return;
    attempt.touch();
    attempt.sent?.(piece.length);
  }
  outgoing.end();
}
