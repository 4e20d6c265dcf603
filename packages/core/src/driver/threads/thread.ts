import type { Worker } from 'node:worker_threads';
import { messageOf } from '../../errors.js';
import { findWorker, startWorker } from '../../support/start-worker.js';
import type { HttpRequest } from '../http/client.js';
import type { Attempt } from '../requests/attempt.js';
import { transient } from '../requests/store-error.js';
import type { News, Order, Setup } from './protocol.js';
import { Relay } from './relay.js';
import type { RelayedAnswer } from './relayed-answer.js';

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

/** One worker thread, and the requests that it carries. */
export class Thread {
  readonly id: number;
  readonly #worker: Worker;
  readonly #relays = new Map<number, { relay: Relay; bytes: number }>();
  #lastRequest = 0;
  #ready = false;
  #stopped = false;
  #answered = false;
  #fault?: string;
  #load = 0;
  #carriedBytes = 0;
  #lastSample?: ReturnType<Worker['performance']['eventLoopUtilization']>;

  /** Throws if no thread can start. */
  constructor(
    setup: Setup,
    private readonly events: ThreadEvents,
  ) {
    const options = { workerData: setup, resourceLimits: RESOURCE_LIMITS };
    this.#worker = startWorker(findWorker('../../../dist/driver/threads/carrier-main.js', import.meta.url), options);
    this.id = this.#worker.threadId;
    this.#worker
      .on('message', (message: News[]) => message.forEach((news) => this.#hear(news)))
      .on('error', (error) => (this.#fault = messageOf(error)))
      .on('exit', (code) => this.#exited(code))
      .unref(); // Listening for messages has undone that.
  }

  /** It has loaded its code. */
  get ready(): boolean {
    return this.#ready;
  }

  /** Some server has answered it. */
  get answered(): boolean {
    return this.#answered;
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

  /** The part of the time since the last call that it was busy; 0 at the first. */
  sampleUtilization(): number {
    const { performance } = this.#worker;
    const [before, now] = [this.#lastSample, (this.#lastSample = performance.eventLoopUtilization())];
    return before ? performance.eventLoopUtilization(now, before).utilization : 0;
  }

  send(request: HttpRequest, attempt: Attempt): Promise<RelayedAnswer> {
    attempt.signal.throwIfAborted();
    if (!this.#ready) attempt.allow(START_MS);
    const id = ++this.#lastRequest;
    const relay = new Relay(id, request, attempt, (order) => this.post(order));
    const bytes = attempt.download?.wanted?.target.length ?? 0;
    this.#relays.set(id, { relay, bytes });
    this.#load += bytes;
    return relay.answered;
  }

  post(order: Order): void {
    this.#worker.postMessage(order);
  }

  stop(): void {
    this.#stopped = true;
    void this.#worker.terminate();
  }

  #hear(news: News): void {
    if (news.type === 'ready') {
      this.#ready = true;
      return this.events.onReady();
    }
    if (news.type === 'staleSockets') return this.events.onStaleSockets();
    const { relay, bytes } = this.#relays.get(news.id)!;
    if (news.type === 'head') this.#answered = true;
    if (news.type === 'over') {
      this.#relays.delete(news.id);
      this.#load -= bytes;
      this.#carriedBytes += relay.receivedBytes;
    }
    relay.hear(news);
  }

  #exited(code: number): void {
    const fault = this.#fault ?? `it exited with code ${code}`;
    this.events.onExit(this.#stopped ? undefined : fault);
    for (const { relay } of this.#relays.values()) relay.end(transient(`the thread that carried it ended (${fault})`));
    this.#relays.clear();
  }
}
