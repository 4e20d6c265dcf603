import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { pipeline, type Readable, type Transform } from 'node:stream';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import { StoreError, answeredRange, type ObjectInfo, type ReadAnswer } from '@fs/core/driver';

/** An answer whose body is the file's own bytes. */
export interface Content extends ReadAnswer {
  body: Readable;
  info: Omit<ObjectInfo, 'size'>;
}

const DECODERS = new Map<string, () => Transform>([
  ['gzip', createUnzip],
  ['x-gzip', createUnzip],
  ['deflate', createUnzip],
  ['br', createBrotliDecompress],
]);

/** A weak ETag may outlast a small change, so the time goes with it. */
function versionOf({ etag, 'last-modified': time }: IncomingHttpHeaders): string | undefined {
  if (etag && !etag.startsWith('W/')) return etag.replace(/^"(.+)"$/, '$1');
  return [etag, time].filter(Boolean).join(' ') || undefined;
}

function decoded(answer: IncomingMessage, encoding: string): Readable {
  const decoder = DECODERS.get(encoding);
  if (decoder) return pipeline(answer, decoder(), () => {}); // Its reader meets any error.
  throw new StoreError('ENOTSUP', 'the server compresses, though asked not to, and not with gzip, deflate or br');
}

/**
 * Works out which bytes an answer holds. An encoded range of exactly the stated length is a part of a file that is
 * stored so; any other encoded body was compressed on its way, and is decoded.
 */
export function contentOf(answer: IncomingMessage): Content {
  const { statusCode: status, headers } = answer;
  const encoding = headers['content-encoding']?.toLowerCase().replace(/^identity$/, '') || undefined;
  const unframed = answeredRange(status, headers['content-range'], undefined);
  const isStored = status === 206 && Number(headers['content-length']) === unframed.end! - unframed.position;
  const decodes = encoding !== undefined && !isStored;
  const version = versionOf(headers);
  return {
    ...(decodes ? unframed : answeredRange(status, headers['content-range'], headers['content-length'])),
    version,
    body: decodes ? decoded(answer, encoding) : answer,
    info: {
      version,
      lastModified: new Date(Date.parse(headers['last-modified'] ?? '') || 0),
      contentType: headers['content-type'],
      contentEncoding: decodes ? undefined : encoding,
      cacheControl: headers['cache-control'],
      contentDisposition: headers['content-disposition'],
      contentLanguage: headers['content-language'],
    },
  };
}
