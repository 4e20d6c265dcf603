import { unescape } from 'node:querystring';
import { fileURLToPath } from 'node:url';
import type { Refusal } from './syntax.js';

/** Tells a `URL` of any realm. */
export function isUrl(value: unknown): value is URL {
  return Object.prototype.toString.call(value) === '[object URL]';
}

/** The location that a URL stands for. A URL has encoded its path, which only a web server will decode. */
export function textOfUrl(url: URL): string | Refusal {
  const { protocol, href } = url;
  if (protocol === 'http:' || protocol === 'https:') return href;
  if (protocol !== 'file:') {
    const [head] = /^[^:]*:(\/\/[^/]*)?/.exec(href)!;
    return head + unescape(href.slice(head.length));
  }
  try {
    return `file://${fileURLToPath(href)}`;
  } catch (error) {
    return { problem: `Invalid location: this file URL names no local path (${(error as Error).message})` };
  }
}
