import { StoreError, rangeHeader, type Attempt } from '@fs/core/driver';
import { onAbort, provesWhole } from '@fs/core/internal';
import type { ObjectInfo, ReadAnswer, ReadRequest, ResponseBody } from '@fs/core/driver';
import { Answers, type Content } from './answers.js';
import { discard, drain, type Requester, type Route } from './requester.js';
import { Spool } from './spool.js';

const FIRST_BYTE = { position: 0, length: 1 };
/** A whole file up to this size is had sooner than the answer to another request. */
const SMALL_FILE_BYTES = 1024 * 1024;

/** An answer whose request still ends with its attempt, until `detach` is called. */
type Fetched = Content & { detach: () => void };

function unlessRefused(error: unknown): undefined {
  if (error instanceof StoreError && error.code === 'EOF') return undefined;
  throw error;
}

function drop({ body, position, end, lengthUnstated }: Content): void {
  if (lengthUnstated || end! - position > 1) body.destroy();
  else drain(body);
}

/** Tells whether an answer that names no range is to be read from a {@link Spool}, rather than by the caller. */
function isForSpool(request: ReadRequest, { size }: Content): boolean {
  const isWhole = size !== undefined && provesWhole(request, size);
  if (isWhole && size <= (request.wanted ?? request.length) && request.position === 0) return false;
  // A server that does not know `bytes=-N` may know other ranges, and the caller tries them next.
  return !request.fromEnd || (isWhole && size <= SMALL_FILE_BYTES);
}

/** The requests of one reader of one file. None carries a precondition: the caller compares every answer's version. */
export class Reading {
  readonly #answers = new Answers();
  #spool?: Spool;
  #closed = false;
  /** The server has answered with a range that it named. */
  #servesRanges = false;

  constructor(
    private readonly requester: Requester,
    private readonly route: Route,
  ) {}

  /** Asks for the first byte, because many servers refuse HEAD, or answer it otherwise than GET. */
  async stat(attempt: Attempt): Promise<ObjectInfo> {
    let found = await this.#get(FIRST_BYTE, attempt).catch(unlessRefused);
    if (found && !(found instanceof Spool) && found.size === undefined) {
      drop(found);
      // The ranges work, and only lack the size, so the whole file is kept only if it must be counted.
      const whole = await this.#fetch(undefined, attempt);
      found = whole?.rangeUnstated && whole.size === undefined ? void (await this.#keep(whole, undefined)) : whole;
    }
    found ??= await this.#get(undefined, attempt);
    if (found instanceof Spool) return found.stat(attempt);
    drop(found);
    if (found.size === undefined) throw new StoreError('ENOTSUP', 'the server states no size for the file');
    return { ...found.describe(), size: found.size };
  }

  async read(request: ReadRequest, attempt: Attempt): Promise<ReadAnswer<ResponseBody>> {
    const found = await this.#get(request, attempt);
    if (!(found instanceof Spool)) return found;
    await found.stat(attempt);
    if (found.isNear(request)) return found.read(request, attempt);
    const detail = 'the server ignores Range, and the position is too far ahead; read in order';
    throw new StoreError('ENOTSUP', detail, { transient: this.#servesRanges });
  }

  async close(): Promise<void> {
    this.#closed = true;
    await this.#spool?.close();
  }

  /** Gives an answer for the caller to check, or the whole file. Without `request`, it asks for no range. */
  async #get(request: ReadRequest | undefined, attempt: Attempt): Promise<Content | Spool> {
    let spool = this.#usableSpool;
    // That the server ignored one range does not prove that it will ignore the next.
    if (!spool || (request && !spool.isNear(request))) {
      const content = await this.#fetch(request, attempt);
      if (!content && request?.fromEnd) throw new StoreError('ENOTSUP', 'the server does not say what it sends');
      if (!content) return this.#get(undefined, attempt);
      if (!content.rangeUnstated || (request && !isForSpool(request, content))) return content;
      spool = await this.#keep(content, request);
    }
    if (await spool.isWhole(attempt)) return spool;
    await spool.close();
    return this.#get(undefined, attempt);
  }

  /** Sends one request. Gives nothing for an answer that is a part of the file, and does not say which. */
  async #fetch(request: ReadRequest | undefined, attempt: Attempt): Promise<Fetched | undefined> {
    // A spooled body outlives the attempt that asked for it, so the request has a signal of its own.
    const controller = new AbortController();
    const detach = onAbort(attempt.signal, (reason) => controller.abort(reason));
    const { signal } = controller;
    const answer = await this.requester.get(this.route, request && rangeHeader(request), { ...attempt, signal });
    if (request && answer.status === 206 && !answer.headers['content-range']) return void discard(answer);
    const probe = async (): Promise<void> => {
      const first = await this.#fetch(FIRST_BYTE, { ...attempt, download: undefined }).catch(unlessRefused);
      if (first) drop(first);
    };
    try {
      const content = await this.#answers.contentOf(
        answer,
        attempt,
        request && request !== FIRST_BYTE ? probe : undefined,
      );
      this.#servesRanges ||= !content.rangeUnstated;
      return { ...content, detach };
    } catch (error) {
      answer.body.destroy();
      throw error;
    }
  }

  get #usableSpool(): Spool | undefined {
    return this.#spool?.isBroken ? undefined : this.#spool;
  }

  /** Requests that were sent together are each answered with the whole file, and one copy is enough. */
  async #keep(content: Fetched, asked: ReadRequest | undefined): Promise<Spool> {
    if (this.#usableSpool) {
      content.body.destroy();
      return this.#usableSpool;
    }
    content.detach();
    const [broken, spool] = [this.#spool, new Spool(content, asked)];
    this.#spool = spool;
    await Promise.all([broken?.close(), this.#closed && spool.close()]);
    return spool;
  }
}
