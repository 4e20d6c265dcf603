import { failure, isFileSystemError, messageOf } from '../../errors.js';
import type { Location } from '../../location/location.js';
import { pause, withSignals } from '../../support/abort.js';
import { Semaphore } from '../../support/parallel.js';
import { StartOver } from '../../support/start-over.js';
import { MAX_TIMEOUT_MS, integerOption } from '../../support/validate.js';
import { runAttempt, type Attempt } from './attempt.js';
import { report } from './diagnostics.js';
import { Pacer } from './pacer.js';
import { Patience } from './patience.js';
import { StoreError } from './store-error.js';

/** How long a remote provider keeps trying. */
export interface RetryOptions {
  /** A request that moves no byte for this long is tried again. Default 20,000. */
  idleTimeoutMs?: number;
  /**
   * Tries for one request, the first included. A transfer that got further starts a new count. Default: 5, but
   * throttling and server errors are waited out for 30 seconds.
   */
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
  /** How many ordinary requests it counts for while the server throttles. Default 1. */
  weight?: number;
  /** Asked after a failed attempt: did that attempt get far enough to start a new count? */
  advanced?: (error: StoreError) => boolean;
}

/** Well under the usual limit of 1,024 descriptors. A request that waits here is not timed yet. */
const MAX_REQUESTS = 256;

/** The `idleTimeoutMs` of `options`, checked, or its default. */
export function idleTimeoutOf(options: RetryOptions): number {
  return integerOption('idleTimeoutMs', options.idleTimeoutMs, 1, MAX_TIMEOUT_MS) ?? 20_000;
}

/** The one layer that retries, times out and publishes a provider's requests. */
export class Retrier {
  readonly #idleTimeoutMs: number;
  readonly #maxAttempts?: number;
  readonly #slots = new Semaphore(MAX_REQUESTS);
  readonly #pacer = new Pacer();
  #renewals = 0;

  /** `closed` cancels every request but those that clean up. `renew` is a driver's `renewCredentials`. */
  constructor(
    options: RetryOptions,
    private readonly closed: AbortSignal,
    private readonly renew: () => boolean = () => false,
  ) {
    this.#idleTimeoutMs = idleTimeoutOf(options);
    this.#maxAttempts = integerOption('maxAttempts', options.maxAttempts);
  }

  /** How often a whole transfer is tried when nothing less can mend it. */
  get transferTries(): number {
    return this.#maxAttempts ?? 2;
  }

  /** Runs `task` until it succeeds or fails for good. Rejects with a `FileSystemError` or an abort's reason. */
  async run<T>(call: Call, task: (attempt: Attempt) => Promise<T>): Promise<T> {
    const { operation, location } = call;
    const signals = [call.signal, call.cleanup ? undefined : this.closed];
    let patience: Patience | undefined;
    for (let attempt = 1; ; attempt++) {
      if (this.#pacer.slowed && !call.cleanup) {
        await withSignals(signals, ({ signal }) => this.#pacer.turn(call.weight ?? 1, signal));
      }
      const started = performance.now();
      let renewals = this.#renewals;
      const ended = (outcome: string): void =>
        report('request', location, { operation, attempt, durationMs: performance.now() - started, outcome });
      try {
        const result = await this.#slots.run(call.signal, () => {
          renewals = this.#renewals;
          return runAttempt(attempt, this.#idleTimeoutMs, signals, task);
        });
        this.#pacer.succeeded();
        ended('ok');
        return result;
      } catch (thrown) {
        const aborted = signals.find((signal) => signal?.aborted);
        ended(aborted ? 'aborted' : thrown instanceof StoreError || isFileSystemError(thrown) ? thrown.code : 'EIO');
        aborted?.throwIfAborted();
        if (isFileSystemError(thrown)) throw thrown;
        const error =
          thrown instanceof StoreError ? thrown : new StoreError('EIO', messageOf(thrown), { cause: thrown });
        const advanced = call.advanced?.(error) === true;
        if (advanced) this.#pacer.succeeded();
        if (advanced || !patience) {
          patience = new Patience(this.#maxAttempts === undefined && !this.#pacer.hopeless, this.#maxAttempts);
        }
        this.#pacer.failed(error);
        const renewed = error.options.expired === true && !patience.hasRenewed && this.#renewSince(renewals);
        const delayMs = patience.delayAfter(error, renewed, performance.now(), Math.random());
        if (delayMs === undefined) {
          const tries = attempt > 1 ? ` (${attempt} attempts)` : '';
          const { lostUpload, cause } = error.options;
          const reason = lostUpload ? new StartOver(error.message, this.transferTries) : cause;
          throw failure(error.code, operation, location, error.message + tries, reason);
        }
        report('retry', location, { operation, attempt, delayMs, code: error.code, reason: error.message });
        await withSignals(signals, ({ signal }) => pause(delayMs, signal));
      }
    }
  }

  /** Requests that were refused with the same credentials share one renewal. */
  #renewSince(renewals: number): boolean {
    if (renewals === this.#renewals && this.renew()) this.#renewals++;
    return renewals !== this.#renewals;
  }
}
