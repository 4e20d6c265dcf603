import type { MessagePort, Worker } from 'node:worker_threads';
import { messageOf } from '../../../errors.js';
import { findWorker, startWorker } from '../../../node/start-worker.js';
import type { HttpRequest } from '../../transport.js';
import type { NodeResponse } from '../observers.js';
import { repeats } from '../hedges.js';
import { originOf } from '../origin.js';
import type { Attempt } from '../../../driver/requests/attempt.js';
import { transient } from '../../../driver/requests/store-error.js';
import { ownAuthorities } from './authorities.js';
import { IdleConnections, type TakenConnection } from './idle-connections.js';
import { LentMemory } from './lent-memory.js';
import type { News, Order, ThreadData } from './protocol.js';
import { Relay } from './relay.js';

/** Next to nothing that a thread allocates outlives a request, so a larger nursery would only take memory. */
const RESOURCE_LIMITS = { maxYoungGenerationSizeMb: 3 };

/** Time for a thread to start on a busy machine, which is no silence of the server. */
const START_MS = 2_000;

/** What a thread tells its owner. */
export interface ThreadEvents {
  onReady(): void;
  /** A kept connection was found dead. */
  onStaleSockets(): void;
  /** `fault` is missing if it was told to stop. */
  onExit(fault?: string): void;
}

interface Carried {
  relay: Relay;
  request: HttpRequest;
  origin: string;
  bytes: number;
  connection: TakenConnection;
}

/** One worker thread, and the requests that it carries. */
export class Thread {
  readonly id: number;
  readonly #worker: Worker;
  readonly #port: MessagePort;
  readonly #relays = new Map<number, Carried>();
  /** A read may wait for the end of one of these, and has no timer of its own left to keep the process alive. */
  readonly #cancelled = new Set<number>();
  readonly #reached = new Set<string>();
  readonly #idleConnections = new Map<string, IdleConnections>();
  readonly #lent = new LentMemory(() => this.post({ type: 'collect' }));
  #ca?: string;
  #lastRequest = 0;
  #ready = false;
  #stopped = false;
  #fault?: string;
  #load = 0;
  #carriedBytes = 0;
  #utilization = 0;
  #lastSample?: ReturnType<Worker['performance']['eventLoopUtilization']>;

  /** Throws if no thread can start. */
  constructor(
    environment: NodeJS.ProcessEnv,
    preloads: boolean,
    private readonly events: ThreadEvents,
  ) {
    const file = findWorker('../../../../dist/transport/node/threads/worker-main.js', import.meta.url);
    const { port1, port2 } = new (process.getBuiltinModule('node:worker_threads').MessageChannel)();
    const workerData: ThreadData = { environment, authorities: ownAuthorities(), port: port2 };
    const options = { workerData, transferList: [port2], resourceLimits: RESOURCE_LIMITS, preloads };
    this.#worker = startWorker(file, options);
    this.id = this.#worker.threadId;
    this.#worker.on('error', (error) => (this.#fault = messageOf(error))).on('exit', (code) => this.#exited(code));
    this.#port = port1.on('message', (message: News[]) => this.#hearAll(message));
    this.#port.unref();
  }

  /** It has loaded its code. */
  get ready(): boolean {
    return this.#ready;
  }

  get idle(): boolean {
    return this.#relays.size === 0;
  }

  /** The bytes that its requests have asked for. */
  get load(): number {
    return this.#load;
  }

  get carriedBytes(): number {
    return this.#carriedBytes;
  }

  /** The latest sample. */
  get utilization(): number {
    return this.#utilization;
  }

  /** The part of the time since the last call that it was busy; 0 at the first. */
  sampleUtilization(): number {
    const { performance } = this.#worker;
    const [before, now] = [this.#lastSample, (this.#lastSample = performance.eventLoopUtilization())];
    return (this.#utilization = before ? performance.eventLoopUtilization(now, before).utilization : 0);
  }

  /** Tells whether the server of `request` has ever answered it. */
  hasReached(request: HttpRequest): boolean {
    return this.#reached.has(originOf(request));
  }

  /** The speed of its fastest idle connection to `origin`; nothing if none is idle. */
  idleBytesPerMs(origin: string): number | undefined {
    return this.#idleConnections.get(origin)?.bytesPerMs();
  }

  /** Tells whether `request` is a hedge of one that it carries. */
  isRepeatedBy(request: HttpRequest): boolean {
    const origin = originOf(request);
    return [...this.#relays].some(
      ([id, carried]) => carried.origin === origin && !this.#cancelled.has(id) && repeats(request, carried.request),
    );
  }

  send({ ca, ...request }: HttpRequest, attempt: Attempt): Promise<NodeResponse> {
    attempt.signal.throwIfAborted();
    if (ca !== this.#ca) this.post({ type: 'trust', ca: (this.#ca = ca) });
    if (!this.#ready) attempt.allow(START_MS);
    const id = ++this.#lastRequest;
    const relay = new Relay(id, request, attempt, (order) => this.post(order));
    const bytes = attempt.download?.wanted?.target.length ?? 0;
    const origin = originOf(request);
    if (!this.#idleConnections.has(origin)) this.#idleConnections.set(origin, new IdleConnections());
    this.#relays.set(id, { relay, request, origin, bytes, connection: this.#idleConnections.get(origin)!.take() });
    this.#load += bytes;
    return relay.answered;
  }

  dropIdleSockets(): void {
    for (const idle of this.#idleConnections.values()) idle.clear();
    this.post({ type: 'dropIdleSockets' });
  }

  post(order: Order): void {
    this.#port.postMessage(order);
    if (order.type === 'send' && order.shared) this.#lent.add(order.shared.target.buffer);
    if (order.type !== 'cancel') return;
    this.#cancelled.add(order.id);
    this.#worker.ref();
  }

  stop(): void {
    this.#stopped = true;
    void this.#worker.terminate();
  }

  #hearAll(message: News[]): void {
    for (const news of message) this.#hear(news);
  }

  #hear(news: News): void {
    if (news.type === 'ready') {
      if (this.#stopped) return;
      this.#ready = true;
      return this.events.onReady();
    }
    if (news.type === 'staleSockets') return this.events.onStaleSockets();
    const { relay, bytes, origin, connection } = this.#relays.get(news.id)!;
    if (news.type === 'head') {
      this.#reached.add(origin);
      connection.answered(news.roundTripMs ?? 0);
    }
    if (news.type === 'over') {
      this.#relays.delete(news.id);
      if (this.#cancelled.delete(news.id) && this.#cancelled.size === 0 && !this.#stopped) this.#worker.unref();
      if (!news.error) connection.freed(relay.receivedBytes);
      this.#load -= bytes;
      this.#carriedBytes += relay.receivedBytes;
    }
    relay.hear(news);
  }

  #exited(code: number): void {
    const { receiveMessageOnPort } = process.getBuiltinModule('node:worker_threads');
    for (let last; (last = receiveMessageOnPort(this.#port));) this.#hearAll(last.message as News[]);
    this.#port.close();
    const fault = this.#fault ?? `it exited with code ${code}`;
    this.events.onExit(this.#stopped ? undefined : fault);
    for (const { relay } of this.#relays.values()) relay.end(transient(`the thread that carried it ended (${fault})`));
    this.#relays.clear();
  }
}
