import { createHash, createHmac } from 'node:crypto';
import { header } from '../request.js';
import { ServiceError, type Call } from '../service.js';

/** An access key and its secret. */
export interface S3Credentials {
  accessKeyId: string;
  secretAccessKey: string;
}

const AUTHORIZATION =
  /^AWS4-HMAC-SHA256 Credential=([^/]+)\/(\d{8}\/([^/]+)\/s3(?:express)?\/aws4_request), ?SignedHeaders=([^,]+), ?Signature=(\w+)$/;
const MAX_SKEW_MS = 15 * 60_000;

/** Percent-encodes everything but RFC 3986's unreserved characters. */
export function uriEncode(text: string): string {
  return encodeURIComponent(text).replace(/[!'()*]/g, (c) => `%${c.charCodeAt(0).toString(16).toUpperCase()}`);
}

function canonicalRequest(call: Call, signedHeaders: string[]): string {
  const query = Object.entries(call.query)
    .filter(([name]) => name !== 'X-Amz-Signature')
    .map(([name, value]) => [uriEncode(name), uriEncode(value)] as const)
    .sort(([a], [b]) => (a < b ? -1 : 1));
  return [
    call.method,
    uriEncode(decodeURIComponent(call.path)).replaceAll('%2F', '/'),
    query.map((pair) => pair.join('=')).join('&'),
    ...signedHeaders.map((name) => `${name}:${(header(call, name) ?? '').replace(/[ \t]+/g, ' ')}`),
    '',
    signedHeaders.join(';'),
    header(call, 'x-amz-content-sha256'),
  ].join('\n');
}

/** A presigned request, with what its query says in the headers that would otherwise say it. */
function asHeaders(call: Call): Call {
  const field = (name: string): string => call.query[`X-Amz-${name}`] ?? '';
  const authorization = `${field('Algorithm')} Credential=${field('Credential')}, SignedHeaders=${field('SignedHeaders')}, Signature=${field('Signature')}`;
  const stated = { authorization, 'x-amz-date': field('Date'), 'x-amz-content-sha256': 'UNSIGNED-PAYLOAD' };
  return { ...call, headers: { ...call.headers, ...stated } };
}

/** Checks Signature Version 4, in the Authorization header or in the query. */
export class SignatureVerifier {
  /** Deriving a key takes four HMACs, and one key serves a region for a day. */
  readonly #keys = new Map<string, Buffer>();

  constructor(private readonly credentials: S3Credentials) {}

  /** The region that the request is signed for, or undefined if it is unsigned. */
  verify(sent: Call): string | undefined {
    const presigned = 'X-Amz-Signature' in sent.query;
    const call = presigned ? asHeaders(sent) : sent;
    if (call.headers.authorization === undefined) return undefined;
    const [, keyId, scope, region, names = '', signature] = AUTHORIZATION.exec(call.headers.authorization) ?? [];
    if (!scope) throw new ServiceError(400, 'AuthorizationHeaderMalformed', 'The authorization header is malformed');
    if (keyId !== this.credentials.accessKeyId) {
      throw new ServiceError(403, 'InvalidAccessKeyId', 'The access key does not exist');
    }
    if (!header(call, 'x-amz-content-sha256')) {
      throw new ServiceError(400, 'InvalidRequest', 'Missing required header: x-amz-content-sha256');
    }
    const signedHeaders = names.split(';');
    if (Object.keys(sent.headers).some((name) => name.startsWith('x-amz-') && !signedHeaders.includes(name))) {
      throw new ServiceError(403, 'AccessDenied', 'The request has x-amz headers that are not signed');
    }
    const date = header(call, 'x-amz-date') ?? '';
    const signedAtMs = Date.parse(date.replace(/^(....)(..)(..T..)(..)/, '$1-$2-$3:$4:'));
    if (presigned && !(Date.now() <= signedAtMs + Number(call.query['X-Amz-Expires']) * 1_000)) {
      throw new ServiceError(403, 'AccessDenied', 'Request has expired');
    }
    if (!presigned && !(Math.abs(Date.now() - signedAtMs) <= MAX_SKEW_MS)) {
      throw new ServiceError(403, 'RequestTimeTooSkewed', 'The request time is too far from the current time');
    }
    // Node reads header bytes as Latin-1, so this hashes the bytes that were sent.
    const digest = createHash('sha256').update(canonicalRequest(call, signedHeaders), 'latin1').digest('hex');
    const expected = createHmac('sha256', this.#key(scope)).update(`AWS4-HMAC-SHA256\n${date}\n${scope}\n${digest}`);
    if (expected.digest('hex') !== signature) {
      throw new ServiceError(403, 'SignatureDoesNotMatch', 'The signature does not match. Check the secret key');
    }
    return region;
  }

  #key(scope: string): Buffer {
    let key = this.#keys.get(scope);
    if (!key) {
      key = Buffer.from(`AWS4${this.credentials.secretAccessKey}`);
      for (const part of scope.split('/')) key = createHmac('sha256', key).update(part).digest();
      this.#keys.set(scope, key);
    }
    return key;
  }
}
