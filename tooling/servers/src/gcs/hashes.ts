import type { Content } from '../content.js';
import { crcBytes, md5Of } from '../payload.js';
import { ServiceError, type Call } from '../service.js';
import { header } from '../request.js';
import { crc32cOf } from './crc32c.js';

/** An object's checksums in base64, named as in its resource. */
export interface Hashes {
  crc32c?: string;
  md5Hash?: string;
}

/** A larger object has an MD5 only if its upload named one. Clients must cope: a composite object has none. */
const MAX_MD5_BYTES = 16 * 2 ** 20;

const known = new WeakMap<Content, Hashes>();

/** The checksums of stored bytes, computed once. Pass `crc` if it is known already. */
export function hashesOf(content: Content, crc?: number): Hashes {
  let hashes = known.get(content);
  if (!hashes) {
    const md5Hash = content.size <= MAX_MD5_BYTES ? md5Of(content).toString('base64') : undefined;
    hashes = { crc32c: crcBytes(crc ?? crc32cOf(content)).toString('base64'), md5Hash };
    known.set(content, hashes);
  }
  return hashes;
}

/** The checksums in a request's X-Goog-Hash. */
export function sentHashes(call: Call): Hashes {
  const sent = (name: string): string | undefined =>
    new RegExp(`${name}=([^,\\s]+)`).exec(header(call, 'x-goog-hash') ?? '')?.[1];
  return { crc32c: sent('crc32c'), md5Hash: sent('md5') };
}

/** Refuses an upload that differs from the checksums in its resource, or in X-Goog-Hash on its last request. */
export function checkHashes(last: Call, resource: Hashes, content: Content, crc?: number): void {
  const actual = hashesOf(content, crc);
  for (const claim of [resource, sentHashes(last)]) {
    if (claim.md5Hash) actual.md5Hash ??= md5Of(content).toString('base64');
    for (const [field, name] of [['crc32c', 'CRC32C'] as const, ['md5Hash', 'MD5 hash'] as const]) {
      if (!claim[field] || claim[field] === actual[field]) continue;
      const message = `Provided ${name} "${claim[field]}" doesn't match calculated ${name} "${actual[field]}".`;
      throw new ServiceError(400, 'invalid', message);
    }
  }
}
