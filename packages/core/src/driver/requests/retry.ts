import { failure, isFileSystemError, messageOf, withFacts } from '../../errors.js';
import { pause, withSignals, type Signals } from '../../support/abort.js';
import { withGrace } from '../../support/grace.js';
import { Semaphore } from '../../support/semaphore.js';
import { StartOver } from '../../support/start-over.js';
import { MAX_TIMEOUT_MS, integerOption } from '../../support/validate.js';
import { runAttempt, withGrowingTime, type Attempt } from './attempt.js';
import type { Call } from './call.js';
import { report } from './diagnostics.js';
import { Hosts, sayWhen } from './hosts.js';
import { Patience } from './patience.js';
import { StoreError } from './store-error.js';

/** Well under the usual limit of 1,024 descriptors. */
const MAX_IN_FLIGHT = 512;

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

/** The `idleTimeoutMs` of `options`, checked, or its default. */
export function idleTimeoutOf(options: RetryOptions): number {
  return integerOption('idleTimeoutMs', options.idleTimeoutMs, 1, MAX_TIMEOUT_MS) ?? 20_000;
}

/** An attempt's result, or its failure with the count of renewals when it began. */
type Outcome<T> = { result: T } | { error: StoreError; advanced: boolean; renewals: number };

/** The one layer that retries, times out and publishes a provider's requests. */
export class Retrier {
  readonly #idleTimeoutMs: number;
  readonly #maxAttempts?: number;
  /** Grouped by host, so that hosts that have gone silent leave room for the rest. */
  readonly #inFlight = new Semaphore(MAX_IN_FLIGHT);
  readonly #hosts = new Hosts();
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
    if (call.slow) task = withGrowingTime(task);
    let patience: Patience | undefined;
    for (let attempt = 1; ; attempt++) {
      const send = (): Promise<Outcome<T>> => this.#attempt(call, attempt, signals, task);
      const outcome = await (call.cleanup ? send() : this.#inFlight.run(signals, send, call.host));
      if ('result' in outcome) return outcome.result;
      const { error, advanced, renewals } = outcome;
      if (advanced || !patience) {
        patience = new Patience(this.#maxAttempts === undefined && !this.#hosts.hopeless(call), this.#maxAttempts);
      }
      const delayMs = patience.delayAfter(error, () => this.#renewSince(renewals), performance.now(), Math.random());
      if (delayMs === undefined) {
        const tries = attempt > 1 ? ` (${attempt} attempts)` : '';
        const { lostUpload, cause, retryAfterMs, badMetadata } = error.options;
        const reason = lostUpload ? new StartOver(error.message, this.transferTries) : cause;
        const detail = error.message + sayWhen(retryAfterMs) + tries;
        throw withFacts(failure(error.code, operation, location, detail, reason), { badMetadata });
      }
      report('retry', location, { operation, attempt, delayMs, code: error.code, reason: error.message });
      await withSignals(signals, ({ signal }) => pause(delayMs, signal));
    }
  }

  /** Runs `task`, which sends nothing, under the time-out of a request. */
  watch<T>(signal: AbortSignal | undefined, task: (attempt: Attempt) => Promise<T>): Promise<T> {
    return runAttempt(1, this.#idleTimeoutMs, [signal, this.closed], task);
  }

  /** Waits for the host, tries once, and notes what the host said before its place passes to another request. */
  async #attempt<T>(
    call: Call,
    attempt: number,
    signals: Signals,
    task: (attempt: Attempt) => Promise<T>,
  ): Promise<Outcome<T>> {
    const { operation, location } = call;
    if (!call.cleanup && this.#hosts.delays(call)) {
      await withSignals(signals, ({ signal }) => this.#hosts.turn(call, signal));
    }
    const [started, renewals] = [performance.now(), this.#renewals];
    const ended = (outcome: string): void =>
      report('request', location, { operation, attempt, durationMs: performance.now() - started, outcome });
    const send = (until: Signals): Promise<T> => runAttempt(attempt, this.#idleTimeoutMs, until, task);
    const aborted = (): AbortSignal | undefined => signals.find((signal) => signal?.aborted);
    try {
      const result = await (call.opens && !aborted() ? withGrace(signals, (late) => send([late])) : send(signals));
      this.#hosts.succeeded(call);
      ended('ok');
      return { result };
    } catch (thrown) {
      ended(aborted() ? 'aborted' : thrown instanceof StoreError || isFileSystemError(thrown) ? thrown.code : 'EIO');
      aborted()?.throwIfAborted();
      if (isFileSystemError(thrown)) throw thrown;
      const error = thrown instanceof StoreError ? thrown : new StoreError('EIO', messageOf(thrown), { cause: thrown });
      const advanced = call.advanced?.(error) === true;
      if (advanced) this.#hosts.succeeded(call);
      this.#hosts.failed(call, error);
      return { error, advanced, renewals };
    }
  }

  /** Requests that were refused with the same credentials share one renewal. */
  #renewSince(renewals: number): boolean {
    if (renewals === this.#renewals && this.renew()) this.#renewals++;
    return renewals !== this.#renewals;
  }
}
