import type { EventLoopUtilization } from 'node:perf_hooks';
import { messageOf } from '../../../errors.js';
import { hasPreloads } from '../../../node/preloads.js';
import { report } from '../../../driver/requests/diagnostics.js';
import type { Download } from '../../../driver/requests/download.js';
import type { HttpRequest } from '../../transport.js';
import { originOf, type Origin } from '../origin.js';
import type { Carrier, ThreadPolicy } from './thread-policy.js';
import { Thread } from './thread.js';

const TICK_MS = 250;
/** Threads that were given nothing for this many ticks end. */
const IDLE_TICKS = 16;
/** Fewer than the attempts of one request, so that threads which keep dying fail no read. */
const MAX_DEATHS = 3;

/** The threads of all clients. */
let total = 0;
/** A thread has failed to load without the program's preloads, as it does when they resolve its packages. */
let needsPreloads = false;

/** The threads of one client: it starts them as its policy says, shares the work out, and ends them when idle. */
export class ThreadPool {
  readonly #threads = new Set<Thread>();
  #timer?: NodeJS.Timeout;
  #own?: EventLoopUtilization;
  #idleTicks = 0;
  #deaths = 0;
  #finished = false;

  constructor(
    private readonly policy: ThreadPolicy,
    private readonly environment: NodeJS.ProcessEnv,
    private readonly onStaleSockets: () => void,
  ) {}

  /** Some thread would take a large body now. */
  get working(): boolean {
    return this.#usable().length > 0;
  }

  /** The thread that should carry `request`; none if the caller's should, which knows the server as `here`. */
  choose(request: HttpRequest, download: Download, here: Origin): Thread | undefined {
    if (here.hasManyAddresses) {
      // Only the thread that carries a request knows which address its hedge must avoid.
      const carrier = this.#usable().find((thread) => thread.isRepeatedBy(request));
      if (carrier || here.repeatedBy(request).length > 0) return carrier;
    }
    if (!this.policy.suits(download)) return undefined;
    if (this.policy.followsConnections(here)) {
      const origin = originOf(request);
      const best = this.policy.bestConnected<Carrier & { thread?: Thread }>([
        { utilization: this.#ownUtilization(), idleBytesPerMs: here.idleBytesPerMs() },
        ...this.#usable().map((thread) => ({
          thread,
          utilization: thread.utilization,
          idleBytesPerMs: thread.idleBytesPerMs(origin),
        })),
      ]);
      if (best?.thread) this.#idleTicks = 0;
      if (best) return best.thread;
    }
    if (this.#threads.size === 0)
      for (let count = this.policy.toStart(download, total); count > 0; count--) this.#start();
    this.#idleTicks = 0;
    const lighter = (a: Thread, b: Thread): number => a.load - b.load || a.carriedBytes - b.carriedBytes;
    return this.#usable().sort(lighter)[0];
  }

  /** `download` cannot go through a thread. If it would have, that is reported, once. */
  decline(download: Download, reason: string): void {
    if (!this.#finished && this.policy.suits(download) && this.policy.toStart(download, total) > 0) this.giveUp(reason);
  }

  /** Leaves all further work to the caller's thread. What the threads carry, they finish. */
  giveUp(reason: string): void {
    if (!this.#finished) report('thread', undefined, { state: 'unavailable', reason });
    this.#finished = true;
  }

  dropIdleSockets(): void {
    for (const thread of this.#threads) thread.dropIdleSockets();
  }

  close(): void {
    this.#finished = true;
    this.#stopAll();
  }

  #usable(): Thread[] {
    return this.#finished ? [] : [...this.#threads].filter((thread) => thread.ready || this.policy.forced);
  }

  /** How busy the caller's thread was over the last tick or more; 0 until one has passed. */
  #ownUtilization(): number {
    const { idle, active } = process.getBuiltinModule('node:perf_hooks').performance.eventLoopUtilization();
    const last = (this.#own ??= { idle, active, utilization: 0 });
    const passedMs = idle - last.idle + active - last.active;
    if (passedMs >= TICK_MS) this.#own = { idle, active, utilization: (active - last.active) / passedMs };
    return this.#own.utilization;
  }

  #start(): void {
    if (this.#finished) return;
    const preloads = needsPreloads;
    try {
      const thread: Thread = new Thread(this.environment, preloads, {
        onReady: () => report('thread', undefined, { state: 'started', threadId: thread.id }),
        onStaleSockets: this.onStaleSockets,
        onExit: (fault) => this.#exited(thread, fault, preloads),
      });
      this.#threads.add(thread);
      total++;
      this.#timer ??= setInterval(() => this.#tick(), TICK_MS).unref();
    } catch (error) {
      this.giveUp(`no thread can start: ${messageOf(error)}`);
    }
  }

  #tick(): void {
    const threads = [...this.#threads];
    if (threads.every((thread) => thread.idle)) {
      if (++this.#idleTicks >= IDLE_TICKS) this.#stopAll();
      return;
    }
    const utilizations = threads.map((thread) => (thread.ready ? thread.sampleUtilization() : 0));
    if (this.policy.wantsAnother(utilizations, total)) this.#start();
  }

  #stopAll(): void {
    for (const thread of this.#threads) {
      thread.stop();
      this.#forget(thread, 'ended');
    }
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  #exited(thread: Thread, fault: string | undefined, preloaded: boolean): void {
    if (fault === undefined) return;
    this.#forget(thread, 'died', fault);
    if (thread.ready) {
      if (++this.#deaths >= MAX_DEATHS) this.giveUp(`${MAX_DEATHS} threads have died`);
    } else if (!preloaded && hasPreloads()) {
      needsPreloads = true;
      this.#start();
    } else {
      this.giveUp(`no thread can start: ${fault}`);
    }
  }

  #forget(thread: Thread, state: 'ended' | 'died', reason?: string): void {
    this.#threads.delete(thread);
    total--;
    if (thread.ready) report('thread', undefined, { state, threadId: thread.id, bytes: thread.carriedBytes, reason });
  }
}
