import { firstIndex } from './binary-search.js';
import type { Content } from './content.js';

/** What is stored beside an object's bytes. */
export interface ObjectAttributes {
  contentType?: string;
  contentEncoding?: string;
  cacheControl?: string;
  contentDisposition?: string;
  contentLanguage?: string;
  storageClass?: string;
  metadata?: Record<string, string>;
}

/** One version of an object. */
export interface StoredObject extends ObjectAttributes {
  content: Content;
  /** The ETag without quotes on S3, the generation on GCS. */
  version: string;
  modified: Date;
}

/** How a bucket treats its callers. */
export interface BucketOptions {
  /** S3 refuses requests signed for another region. Without one, any region will do. */
  region?: string;
  /** How S3 refuses them. Default 301. */
  wrongRegionStatus?: 301 | 307 | 400;
  requesterPays?: boolean;
  /** Lets requests without credentials read and write. */
  public?: boolean;
}

/** Which page of a listing is wanted. */
export interface PageQuery {
  prefix: string;
  delimiter: string;
  /** The last key or common prefix that is not wanted. */
  after: string;
  limit: number;
}

/** One page of a listing. */
export interface Page {
  objects: [key: string, object: StoredObject][];
  prefixes: string[];
  /** The `after` of the next page, if there is one. */
  next?: string;
}

/** UTF-8 byte order. It differs from JavaScript's in that surrogate pairs come after every other character. */
function compareKeys(a: string, b: string): number {
  const rank = (unit: number): number => (unit >= 0xd800 && unit <= 0xdfff ? unit + 0x10000 : unit);
  for (let i = 0; i < a.length && i < b.length; i++) {
    if (a[i] !== b[i]) return rank(a.charCodeAt(i)) - rank(b.charCodeAt(i));
  }
  return a.length - b.length;
}

/** Objects by key, listed in order. */
export class Bucket {
  readonly #objects = new Map<string, StoredObject>();
  /** May still hold deleted keys, so that deleting page by page does not sort again for each page. */
  #sorted: string[] | undefined;

  constructor(readonly options: BucketOptions) {}

  get(key: string): StoredObject | undefined {
    return this.#objects.get(key);
  }

  put(key: string, content: Content, version: string, attributes: ObjectAttributes): StoredObject {
    const object = { ...attributes, content, version, modified: new Date() };
    if (!this.#objects.has(key)) this.#sorted = undefined;
    this.#objects.set(key, object);
    return object;
  }

  delete(key: string): void {
    this.#objects.delete(key);
  }

  keys(): string[] {
    return [...this.#objects.keys()].sort(compareKeys);
  }

  page({ prefix, delimiter, after, limit }: PageQuery): Page {
    const keys = (this.#sorted ??= this.keys());
    const page: Page = { objects: [], prefixes: [] };
    let last = after;
    let index = firstIndex(keys, (key) => compareKeys(key, prefix) >= 0 && compareKeys(key, after) > 0);
    while (keys[index]?.startsWith(prefix)) {
      const key = keys[index++]!;
      const object = this.#objects.get(key);
      if (!object) continue;
      const cut = delimiter ? key.indexOf(delimiter, prefix.length) : -1;
      const name = cut < 0 ? key : key.slice(0, cut + delimiter.length);
      if (cut >= 0) index = firstIndex(keys, (other) => compareKeys(other, name) > 0 && !other.startsWith(name));
      if (name === after) continue;
      if (page.objects.length + page.prefixes.length >= limit) return { ...page, next: last };
      if (cut < 0) page.objects.push([key, object]);
      else page.prefixes.push(name);
      last = name;
    }
    return page;
  }
}
