import { StoreError, onAbort, rangeHeader, type Attempt } from '@fs/core/driver';
import type { ObjectInfo, ReadAnswer, ReadRequest } from '@fs/core/driver';
import { contentOf, type Content } from './answers.js';
import type { Requester, Route } from './requester.js';
import { Spool } from './spool.js';

const FIRST_BYTE = { position: 0, length: 1 };

/** The requests of one reader of one file. None carries a precondition: the caller compares every answer's version. */
export class Reading {
  #spool?: Spool;
  #closed = false;
  #sawEtag = false;

  constructor(
    private readonly requester: Requester,
    private readonly route: Route,
  ) {}

  /** Asks for the first byte, because many servers refuse HEAD, or answer it otherwise than GET. */
  async stat(attempt: Attempt): Promise<ObjectInfo> {
    let found = await this.#get(FIRST_BYTE, attempt).catch((error: unknown) => {
      if (!(error instanceof StoreError && error.code === 'EOF')) throw error;
    });
    if (found && !(found instanceof Spool) && found.size === undefined) found = void found.body.destroy();
    found ??= await this.#get(undefined, attempt);
    if (found instanceof Spool) return found.stat(attempt);
    if (found.size === undefined) throw new StoreError('ENOTSUP', 'the server states no size for the file');
    if (found.lengthUnstated || found.end! - found.position > 1) found.body.destroy();
    else found.body.resume();
    return { ...found.info, size: found.size };
  }

  async read(request: ReadRequest, attempt: Attempt): Promise<ReadAnswer> {
    const found = await this.#get(request, attempt);
    return found instanceof Spool ? found.read(request, attempt) : found;
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#spool?.close();
  }

  async #get(request: ReadRequest | undefined, attempt: Attempt): Promise<Content | Spool> {
    if (this.#usableSpool) return this.#usableSpool;
    // A spooled body outlives the attempt that asked for it, so the request has a signal of its own.
    const controller = new AbortController();
    const unlink = onAbort(attempt.signal, (reason) => controller.abort(reason));
    const { signal } = controller;
    const answer = await this.requester.get(this.route, request && rangeHeader(request), { ...attempt, signal });
    const content = contentOf(answer);
    // A time cannot be compared with an ETag, so an answer that has lost its ETag names no version.
    if (answer.headers.etag) this.#sawEtag = true;
    else if (this.#sawEtag) content.version = undefined;
    const isAllAskedFor = (request?.fromEnd || request?.position === 0) && content.size! <= request.length;
    if (answer.statusCode === 206 || answer.headers['content-range'] || isAllAskedFor) return content;
    unlink();
    return this.#keep(content);
  }

  get #usableSpool(): Spool | undefined {
    return this.#spool?.isBroken ? undefined : this.#spool;
  }

  /** Requests that were sent together are each answered with the whole file, and one copy is enough. */
  async #keep(content: Content): Promise<Spool> {
    if (this.#usableSpool) {
      content.body.destroy();
      return this.#usableSpool;
    }
    const [broken, spool] = [this.#spool, new Spool(content)];
    this.#spool = spool;
    await Promise.all([broken?.close(), this.#closed && spool.close()]);
    return spool;
  }
}
