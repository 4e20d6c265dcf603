import type { Readable } from 'node:stream';
import { StreamBody } from '../../../driver/http/stream-body.js';
import { onAbort } from '../../../support/abort.js';
import { isShared } from '../../../support/shared-bytes.js';
import type { HttpRequest } from '../../transport.js';
import type { NodeResponse } from '../observers.js';
import { breakOff, relayedStream } from '../relayed-stream.js';
import type { Attempt } from '../../../driver/requests/attempt.js';
import { StoreError } from '../../../driver/requests/store-error.js';
import { Gate } from './gate.js';
import { CREDIT_BYTES, type Order, type Report, type SentError } from './protocol.js';

function rebuild({ code, message, options, cause }: SentError): StoreError {
  return new StoreError(code, message, { ...options, cause: cause && Object.assign(new Error(cause.message), cause) });
}

/**
 * The caller's side of one request that a thread carries. A body that was written to the read's target is handed on as
 * views of that target, so it passes the same checks as any other.
 */
export class Relay {
  /** Resolves when the headers of any answer have come. */
  readonly answered: Promise<NodeResponse>;
  readonly #gate?: Gate;
  readonly #stopWatching: () => void;
  #resolve!: (response: NodeResponse) => void;
  #reject!: (reason: unknown) => void;
  #stream?: Readable;
  #onOver?: () => void;
  #receivedBytes = 0;
  #uncreditedBytes = 0;
  #wanted = true;

  /** Orders the request through `post`. The attempt must not have been aborted. */
  constructor(
    private readonly id: number,
    request: HttpRequest,
    private readonly attempt: Attempt,
    private readonly post: (order: Order) => void,
  ) {
    this.answered = new Promise((resolve, reject) => ([this.#resolve, this.#reject] = [resolve, reject]));
    const wanted = attempt.download?.wanted;
    this.#gate = wanted && isShared(wanted.target) ? new Gate() : undefined;
    post({ type: 'send', id, request, shared: this.#gate && { ...wanted!, gate: this.#gate.cell } });
    this.#stopWatching = onAbort(attempt.signal, (reason) => {
      this.#cancel();
      this.#stream?.destroy();
      this.#reject(reason);
    });
  }

  get receivedBytes(): number {
    return this.#receivedBytes;
  }

  hear(report: Report): void {
    if (report.type === 'over') return this.end(report.error && rebuild(report.error));
    if (!this.#wanted) return;
    if (report.type === 'head') {
      this.#stream = relayedStream(this.#credit.bind(this), this.#cancel.bind(this));
      this.attempt.touch();
      if (report.roundTripMs !== undefined) this.attempt.connected?.(report.roundTripMs);
      return this.#resolve({ ...report.head, body: new StreamBody(this.#stream, true) });
    }
    const bytes =
      report.type === 'chunk'
        ? report.bytes
        : this.attempt.download!.wanted!.target.subarray(this.#receivedBytes, report.end);
    this.#receivedBytes += bytes.length;
    if (report.type === 'chunk') this.#uncreditedBytes += bytes.length;
    this.#stream!.push(bytes);
  }

  /** The thread has finished with the request, or is gone. */
  end(error?: StoreError): void {
    this.#stopWatching();
    this.#onOver?.();
    if (!this.#wanted) return;
    this.#wanted = false;
    if (!this.#stream) this.#reject(error);
    else if (error) breakOff(this.#stream, error);
    else this.#stream.push(null);
  }

  #credit(): void {
    if (!this.#wanted || this.#uncreditedBytes < CREDIT_BYTES / 2) return;
    this.post({ type: 'credit', id: this.id, bytes: this.#uncreditedBytes });
    this.#uncreditedBytes = 0;
  }

  #cancel(): void {
    if (!this.#wanted) return;
    this.#wanted = false;
    this.post({ type: 'cancel', id: this.id });
    if (this.#gate?.shut() === false) this.attempt.download!.waitFor(new Promise((over) => (this.#onOver = over)));
  }
}
