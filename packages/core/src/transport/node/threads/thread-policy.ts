import { MIB } from '../../../support/sizes.js';
import { integerOption, integerVariable } from '../../../support/validate.js';
import type { Download } from '../../../driver/requests/download.js';
import { fastest } from '../warmth.js';

/** For a smaller body, the messages cost about what the thread saves. */
const LARGE_BODY_BYTES = 128 * 1024;
/** A thread and its connections cost as much CPU as carrying this does. */
const WORTH_A_THREAD_BYTES = 64 * MIB;
/** A slower transfer takes less than a twelfth of a core. */
const FAST_BYTES_PER_SECOND = 40 * MIB;
/** With a count of the caller's, the size of the object is proof enough. */
const LARGE_OBJECT_BYTES = 16 * MIB;
/** Beyond this, the caller's thread is the limit. */
const MOST_BY_DEFAULT = 8;
const MOST_THREADS = 64;
/** Busier than this, a thread makes its sockets wait. */
const BUSY = 0.75;
/** From this round trip on, handshakes and slow start cost a request more than a thread saves it. */
const LONG_WAY_MS = 4;
/** So does a TLS handshake that takes this long, for whatever reason. */
const SLOW_HANDSHAKE_MS = 100;

/** A thread, the caller's or a worker, as a place to send a request from. */
export interface Carrier {
  utilization: number;
  /** The speed of its fastest idle connection to the server; nothing if none is idle. */
  idleBytesPerMs: number | undefined;
}

/** Decides how many threads a client's work calls for. */
export class ThreadPolicy {
  /** Set by `FS_FORCE_THREADS`, for tests: every read goes through a thread, and waits for one to start. */
  readonly forced: boolean;
  readonly #count?: number;

  constructor(threads: number | undefined) {
    const forced = integerVariable('FS_FORCE_THREADS');
    this.#count = integerOption('threads', threads ?? forced, 0, MOST_THREADS);
    this.forced = forced !== undefined && this.#count !== 0;
  }

  /** Tells whether a thread that is running should carry this body. */
  suits({ wanted }: Download): boolean {
    return this.forced || (wanted?.target.length ?? 0) >= LARGE_BODY_BYTES;
  }

  /** Tells whether connections decide which thread carries a request to a server that is this far away. */
  followsConnections({ roundTripMs = 0, secureMs = 0 }: { roundTripMs?: number; secureMs?: number }): boolean {
    return !this.forced && (roundTripMs >= LONG_WAY_MS || secureMs >= SLOW_HANDSHAKE_MS);
  }

  /** Of the `carriers` that are not busy and have a connection idle, the one with the fastest; of equals, the last. */
  bestConnected<One extends Carrier>(carriers: readonly One[]): One | undefined {
    const speedOf = ({ utilization, idleBytesPerMs = -1 }: Carrier): number =>
      utilization > BUSY ? -1 : idleBytesPerMs;
    return carriers[fastest(carriers, speedOf)];
  }

  /** How many threads to start for `download` when its client has none, and other clients have `elsewhere`. */
  toStart({ objectBytes, receivedBytes, bytesPerSecond }: Download, elsewhere: number): number {
    if (this.#count !== undefined) return this.forced || objectBytes >= LARGE_OBJECT_BYTES ? this.#count : 0;
    const proved = bytesPerSecond >= FAST_BYTES_PER_SECOND && objectBytes - receivedBytes >= WORTH_A_THREAD_BYTES;
    return proved && elsewhere < spareCores() ? 1 : 0;
  }

  /** Tells whether to add a thread to a client's own, given how busy each has been, when all clients have `total`. */
  wantsAnother(utilizations: readonly number[], total: number): boolean {
    if (this.#count !== undefined) return utilizations.length < this.#count;
    return total < spareCores() && utilizations.every((utilization) => utilization > BUSY);
  }
}

/** One core is the caller's. A caller in a worker leaves another to the main thread. */
function spareCores(): number {
  const { isMainThread } = process.getBuiltinModule('node:worker_threads');
  return Math.min(MOST_BY_DEFAULT, process.getBuiltinModule('node:os').availableParallelism() - (isMainThread ? 1 : 2));
}
