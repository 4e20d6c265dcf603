import type { Agent } from 'node:http';
import type { Attempt } from '../../../driver/requests/attempt.js';
import { report } from '../../../driver/requests/diagnostics.js';
import { StoreError } from '../../../driver/requests/store-error.js';
import type { HttpRequest, Transport } from '../../transport.js';
import type { NodeResponse } from '../observers.js';
import { originOf } from '../origin.js';
import { proxyVariables } from '../proxy-settings.js';
import { SocketTransport } from '../socket-transport.js';
import { ThreadPolicy } from './thread-policy.js';
import { ThreadPool } from './thread-pool.js';
import type { Thread } from './thread.js';

const NO_CONNECTION = new Set(['ENOTFOUND', 'EAI_AGAIN', 'ECONNREFUSED', 'ENETUNREACH', 'EHOSTUNREACH']);

/** The request never got as far as a server. */
function wasNotSent(error: unknown): error is StoreError {
  const code = error instanceof StoreError && (error.options.cause as NodeJS.ErrnoException | undefined)?.code;
  return typeof code === 'string' && (NO_CONNECTION.has(code) || !(error as StoreError).options.transient);
}

/** How a remote provider reaches its server. */
export interface NetworkOptions {
  /** Carries every request, in place of our own connections and any proxy of the environment. It is not closed. */
  agent?: Agent;
  /** How many worker threads carry the bodies of large downloads; 0 for none. Default: as the machine and the work call for. */
  threads?: number;
}

/** Makes the transport for one file system, which closes it. Nothing is loaded or connected before the first request. */
export function createTransport(options: NetworkOptions = {}): Transport {
  return new ThreadedTransport(options);
}

/** Leaves large, fast downloads to worker threads, and sends all else itself. */
export class ThreadedTransport implements Transport {
  readonly holdsBodies: boolean;
  readonly #here: SocketTransport;
  readonly #pool: ThreadPool;
  readonly #hasAgent: boolean;
  /** The servers that only the caller's thread reaches. */
  readonly #keptHere = new Set<string>();

  constructor(
    { agent, threads }: NetworkOptions,
    private readonly onStaleSockets: () => void = () => this.dropIdleSockets(),
  ) {
    this.#here = new SocketTransport(agent, process.env, onStaleSockets);
    this.#hasAgent = agent !== undefined;
    this.holdsBodies = !Number.isFinite(agent?.maxSockets) && !Number.isFinite(agent?.maxTotalSockets);
    this.#pool = new ThreadPool(new ThreadPolicy(threads), proxyVariables(process.env), onStaleSockets);
  }

  prefersShared(): boolean {
    return this.#pool.working;
  }

  async send(request: HttpRequest, attempt: Attempt): Promise<NodeResponse> {
    const thread = this.#threadFor(request, attempt);
    if (!thread) return this.#here.send(request, attempt);
    try {
      // A thread shakes hands in the thick of a transfer, behind a full queue.
      const { roundTripMs } = this.#here.origin(originOf(request));
      const connected = (itsOwnMs: number): void => attempt.connected?.(roundTripMs ?? itsOwnMs);
      return await thread.send(request, { ...attempt, connected });
    } catch (error) {
      if (error === attempt.signal.reason && error instanceof StoreError) this.onStaleSockets();
      if (!wasNotSent(error) || (error.options.transient && thread.hasReached(request))) throw error;
      // The program may have changed how its own thread finds hosts or whom it trusts.
      const response = await this.#here.send(request, attempt);
      this.#keepHere(originOf(request), error);
      return response;
    }
  }

  bypass({ download }: Attempt, option: string): void {
    if (download) this.#pool.decline(download, `the ${option} option is used on the caller's thread only`);
  }

  close(): void {
    this.#pool.close();
    this.#here.close();
  }

  dropIdleSockets(): void {
    this.#here.dropIdleSockets();
    this.#pool.dropIdleSockets();
  }

  #threadFor(request: HttpRequest, attempt: Attempt): Thread | undefined {
    const { download } = attempt;
    if (this.#hasAgent) this.bypass(attempt, 'agent');
    if (!download || this.#hasAgent || request.method !== 'GET') return undefined;
    if (this.#here.intercepted)
      return void this.#pool.decline(download, "node:http is intercepted on the caller's thread");
    const origin = originOf(request);
    return this.#keptHere.has(origin) ? undefined : this.#pool.choose(request, download, this.#here.origin(origin));
  }

  #keepHere(origin: string, { message }: StoreError): void {
    if (this.#keptHere.has(origin)) return;
    this.#keptHere.add(origin);
    const reason = `only the caller's thread reaches ${origin}: ${message}`;
    report('thread', undefined, { state: 'unavailable', reason });
  }
}
