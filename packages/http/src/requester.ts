import { STATUS_CODES, type IncomingMessage } from 'node:http';
import { unescape } from 'node:querystring';
import { StoreError, fromStatus, type Attempt, type ThreadedHttpClient } from '@fs/core/driver';
import { checkedHeaders, type HttpOptions } from './options.js';

const MAX_REDIRECTS = 20;
const REDIRECTS = new Set([301, 302, 303, 307, 308]);
/** How stores answer for a signed link that has expired. */
const REFUSALS = new Set([400, 401, 403, 404, 410]);
/** A body up to this length is read and dropped, which keeps its connection. */
const DRAIN_BYTES = 16 * 1024;

/** One URL on the way to a file. It is `trusted` while the way has not left the location's origin. */
interface Hop {
  url: URL;
  trusted: boolean;
}

/** A file's URL, and where its redirects last led. */
export interface Route {
  readonly url: URL;
  shortcut?: Hop;
}

/** Drops the body of an answer. */
export function discard(answer: IncomingMessage): void {
  if (Number(answer.headers['content-length']) <= DRAIN_BYTES) answer.resume();
  else answer.destroy();
}

/** No error names the target of a redirect beyond its host, because it may be signed. */
function nextHop({ url, trusted }: Hop, location: string | undefined): Hop {
  // Node reads a header as Latin-1, where browsers take UTF-8.
  const text = location?.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
  if (!text || !URL.canParse(text, url.href)) throw new StoreError('EIO', 'the server redirects to no valid URL');
  const next = new URL(text, url);
  if (next.protocol !== 'https:' && next.protocol !== url.protocol) {
    const detail = `the server redirects from ${url.protocol}//${url.host} to ${next.protocol}//${next.host}`;
    throw new StoreError('EACCES', `${detail}, which is less safe; name that URL yourself if you trust it`);
  }
  return { url: next, trusted: trusted && next.origin === url.origin };
}

/** The body is left out: an error page often repeats the URL. */
function errorOf({ statusCode: status = 0, headers }: IncomingMessage): StoreError {
  if (status === 404 || status === 410) return new StoreError('ENOENT', `the server answered ${status}; check the URL`);
  return fromStatus(status, STATUS_CODES[status] ?? '', undefined, headers['retry-after']);
}

/** Sends the GET requests of a file system, and follows their redirects. */
export class Requester {
  /** It may give other credentials each time. */
  readonly asksForHeaders: boolean;
  readonly #client: ThreadedHttpClient;
  readonly #headersFor: (url: URL) => Promise<Record<string, string>> | Record<string, string>;

  constructor(client: ThreadedHttpClient, headers: HttpOptions['headers']) {
    this.#client = client;
    this.asksForHeaders = typeof headers === 'function';
    if (typeof headers === 'function') {
      this.#headersFor = async (url) => checkedHeaders(await headers(new URL(url)));
    } else {
      const fixed = checkedHeaders(headers);
      this.#headersFor = () => fixed;
    }
  }

  /** Gives an answer of 200 or 206, and throws for any other. */
  async get(route: Route, range: string | undefined, attempt: Attempt): Promise<IncomingMessage> {
    const { shortcut } = route;
    let answer = shortcut && (await this.#follow(route, shortcut, range, attempt));
    if (!answer || REFUSALS.has(answer.statusCode!)) {
      if (answer) discard(answer);
      if (route.shortcut === shortcut) route.shortcut = undefined;
      answer = await this.#follow(route, { url: route.url, trusted: true }, range, attempt);
    }
    if (answer.statusCode === 200 || answer.statusCode === 206) return answer;
    discard(answer);
    throw errorOf(answer);
  }

  prefersShared(): boolean {
    return this.#client.prefersShared();
  }

  close(): void {
    this.#client.close();
  }

  async #follow(route: Route, hop: Hop, range: string | undefined, attempt: Attempt): Promise<IncomingMessage> {
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const answer = await this.#send(hop, range, attempt);
      if (!REDIRECTS.has(answer.statusCode!)) {
        if (redirects > 0 && answer.statusCode! < 300) route.shortcut = hop;
        return answer;
      }
      discard(answer);
      hop = nextHop(hop, answer.headers.location);
    }
    throw new StoreError('EIO', `the server redirects more than ${MAX_REDIRECTS} times; check the URL`);
  }

  async #send({ url, trusted }: Hop, range: string | undefined, attempt: Attempt): Promise<IncomingMessage> {
    const { protocol, hostname, port, username, password } = url;
    const headers: Record<string, string> = { accept: '*/*', 'user-agent': '@fs/http' };
    if (trusted) Object.assign(headers, await this.#headersFor(url));
    if (username || password) {
      headers.authorization = `Basic ${Buffer.from(`${unescape(username)}:${unescape(password)}`).toString('base64')}`;
    }
    headers['accept-encoding'] = 'identity';
    if (range) headers.range = range;
    else delete headers.range;
    const path = url.pathname + url.search;
    return this.#client.send({ protocol, hostname, port, method: 'GET', path, headers }, attempt);
  }
}
