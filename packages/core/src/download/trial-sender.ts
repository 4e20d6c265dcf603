import { CANCELLED } from './block-request.js';
import { MIN_STREAMS, type LinkModel } from './link/link-model.js';
import type { DownloadOwner, DownloadSource } from './parties.js';

/** Sends the requests by which a link is tried for room. Their bytes are thrown away, and their connections kept. */
export class TrialSender {
  readonly #counts = { bytesRead: 0, nbRequests: 0 };
  #inFlight = 0;
  #latest?: AbortController;
  /** The same, until its verdict. */
  #running?: AbortController;

  /** `onEnd` follows each request. */
  constructor(
    private readonly source: DownloadSource,
    private readonly link: LinkModel,
    private readonly owner: DownloadOwner,
    private readonly onEnd: () => void,
  ) {}

  get counts(): Readonly<{ bytesRead: number; nbRequests: number }> {
    return this.#counts;
  }

  get inFlight(): number {
    return this.#inFlight;
  }

  /** Starts a trial, if one is due, for a stream that has the bytes from `position` to `end` before it. */
  offer(position: number, end: number, now: number): void {
    const { source, link, owner } = this;
    const count = Math.max(1, Math.min(MIN_STREAMS, source.maxConcurrency - 2));
    const length = link.trial.begin(end - position, count, now);
    if (length === undefined) return;
    const lease = owner.allows(false) ? owner.lease(length) : undefined;
    if (!lease) return link.trial.cancel();
    const controller = (this.#running = this.#latest = new AbortController());
    const target = lease.bytes.subarray(0, Math.min(length, end - position));
    const sent: Promise<void>[] = [];
    while (sent.length < count && owner.allows(false)) sent.push(this.#send(position, target, controller));
    for (let unsent = count - sent.length; unsent > 0; unsent--) this.#ended(controller, undefined);
    void Promise.all(sent).then(() => lease.release());
  }

  close(): void {
    if (this.#running) this.link.trial.cancel();
    this.#running = undefined;
    this.#latest?.abort(CANCELLED);
  }

  async #send(position: number, target: Uint8Array, controller: AbortController): Promise<void> {
    const { source, link, owner } = this;
    let received = 0;
    let answeredAt: number | undefined;
    const onProgress = (bytes: number): void => {
      const [fresh, now] = [bytes - received, performance.now()];
      received = bytes;
      answeredAt ??= now;
      this.#counts.bytesRead += fresh;
      link.deliver(fresh, now);
      if (this.#running === controller && link.trial.receive(fresh, now)) this.#judged(controller);
    };
    this.#counts.nbRequests++;
    this.#inFlight++;
    owner.started();
    await source.fill(position, target, { signal: controller.signal, onProgress }).catch(() => {});
    this.#ended(controller, answeredAt);
    this.#inFlight--;
    owner.ended();
    this.onEnd();
  }

  #ended(controller: AbortController, answeredAt: number | undefined): void {
    const now = performance.now();
    if (this.#running === controller && this.link.trial.end(now - (answeredAt ?? now), now)) this.#judged(controller);
  }

  #judged(controller: AbortController): void {
    this.#running = undefined;
    if (this.link.oneStream) controller.abort(CANCELLED);
  }
}
