import { failure, isFileSystemError, messageOf } from '../../errors.js';
import type { Location } from '../../location/location.js';
import { pause, withSignals } from '../../support/abort.js';
import { Semaphore } from '../../support/parallel.js';
import { MAX_TIMEOUT_MS, integerOption } from '../../support/validate.js';
import { runAttempt, type Attempt } from './attempt.js';
import { report } from './diagnostics.js';
import { StoreError } from './store-error.js';

/** How long a remote provider keeps trying. */
export interface RetryOptions {
  /** A request that moves no byte for this long is tried again. Default 20,000. */
  idleTimeoutMs?: number;
  /** Tries for one request, the first included. A read that got further starts a new count. Default 5. */
  maxAttempts?: number;
}

/** One request, which may take several attempts. */
export interface Call {
  /** A verb, for errors and diagnostics. */
  operation: string;
  location: Location;
  signal?: AbortSignal;
  /** The request cleans up, so it may run after the file system has closed. */
  cleanup?: boolean;
  /** Asked after a failed attempt: did that attempt get far enough to start a new count? */
  advanced?: (error: StoreError) => boolean;
}

const FIRST_DELAY_MS = 100;
const MAX_DELAY_MS = 10_000;
/** Well under the usual limit of 1,024 descriptors. A request that waits here is not timed yet. */
const MAX_REQUESTS = 256;

/** The wait after the `failures`-th failure: doubling, and jittered by `random` so that clients spread out. */
export function backoffMs(failures: number, random: number, retryAfterMs = 0): number {
  const ceiling = Math.min(MAX_DELAY_MS, FIRST_DELAY_MS * 2 ** (failures - 1));
  return Math.max(Math.min(retryAfterMs, MAX_DELAY_MS), Math.round(ceiling * (0.25 + 0.75 * random)));
}

/** The one layer that retries, times out and publishes a provider's requests. */
export class Retrier {
  readonly #idleTimeoutMs: number;
  readonly #maxAttempts: number;
  readonly #slots = new Semaphore(MAX_REQUESTS);

  /** `closed` cancels every request but those that clean up. */
  constructor(
    options: RetryOptions,
    private readonly closed: AbortSignal,
  ) {
    this.#idleTimeoutMs = integerOption('idleTimeoutMs', options.idleTimeoutMs, 1, MAX_TIMEOUT_MS) ?? 20_000;
    this.#maxAttempts = integerOption('maxAttempts', options.maxAttempts) ?? 5;
  }

  /** Runs `task` until it succeeds or fails for good. Rejects with a `FileSystemError` or an abort's reason. */
  async run<T>(call: Call, task: (attempt: Attempt) => Promise<T>): Promise<T> {
    const { operation, location } = call;
    const signals = [call.signal, call.cleanup ? undefined : this.closed];
    for (let attempt = 1, failures = 1; ; attempt++, failures++) {
      const started = performance.now();
      const ended = (outcome: string): void =>
        report('request', location, { operation, attempt, durationMs: performance.now() - started, outcome });
      try {
        const result = await this.#slots.run(call.signal, () =>
          runAttempt(attempt, this.#idleTimeoutMs, signals, task),
        );
        ended('ok');
        return result;
      } catch (thrown) {
        const aborted = signals.find((signal) => signal?.aborted);
        ended(aborted ? 'aborted' : thrown instanceof StoreError || isFileSystemError(thrown) ? thrown.code : 'EIO');
        aborted?.throwIfAborted();
        if (isFileSystemError(thrown)) throw thrown;
        const error =
          thrown instanceof StoreError ? thrown : new StoreError('EIO', messageOf(thrown), { cause: thrown });
        if (this.#maxAttempts > 1 && call.advanced?.(error)) failures = 1;
        if (!error.options.transient || failures >= this.#maxAttempts) {
          const tries = attempt > 1 ? ` (${attempt} attempts)` : '';
          throw failure(error.code, operation, location, error.message + tries, error.options.cause);
        }
        const delayMs = backoffMs(failures, Math.random(), error.options.retryAfterMs);
        report('retry', location, { operation, attempt, delayMs, code: error.code, reason: error.message });
        await withSignals(signals, ({ signal }) => pause(delayMs, signal));
      }
    }
  }
}
