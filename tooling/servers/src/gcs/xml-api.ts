import type { Bucket, ObjectAttributes } from '../bucket.js';
import type { Content } from '../content.js';
import { Payload, crcBytes } from '../payload.js';
import { header } from '../request.js';
import { xmlReply } from '../s3/xml.js';
import { ServiceError, type Call, type Reply } from '../service.js';
import { hashesOf, sentHashes } from './hashes.js';
import { writeObject } from './resource.js';

/** Bytes that have arrived, with their CRC32C. */
export interface Received {
  content: Content;
  crc: number;
}

const METADATA_PREFIX = 'x-goog-meta-';
/** The XML API's names for the refusals that it shares with the JSON API. */
const CODES: Record<number, string> = {
  400: 'InvalidArgument',
  401: 'AuthenticationRequired',
  404: 'NoSuchBucket',
  412: 'PreconditionFailed',
};

/** A request's body, hashed as it arrives. */
export class XmlBody {
  readonly #payload: Payload;
  readonly #claims: { crc32c?: string; md5?: string };

  constructor(call: Call) {
    const { crc32c, md5Hash: md5 = header(call, 'content-md5') } = sentHashes(call);
    this.#claims = { crc32c, md5 };
    this.#payload = new Payload(call.fault, md5 ? ['crc32c', 'md5'] : ['crc32c']);
  }

  write(chunk: Buffer): void {
    this.#payload.write(chunk);
  }

  /** Refuses a body that differs from X-Goog-Hash or Content-MD5. */
  checked(): Received {
    for (const algorithm of ['crc32c', 'md5'] as const) {
      const claim = this.#claims[algorithm];
      if (claim && claim !== this.#payload.digest(algorithm)!.toString('base64')) {
        throw new ServiceError(400, 'BadDigest', `The ${algorithm} you specified did not match what was computed.`);
      }
    }
    return { content: this.#payload.content(), crc: this.#payload.digest('crc32c')!.readUInt32BE() };
  }
}

/** A refusal as the XML API words it. */
export function xmlErrorReply({ status, code = '', message }: ServiceError): Reply {
  return xmlReply('Error', { Code: /^[A-Z]/.test(code) ? code : CODES[status], Message: message }, status);
}

/** The attributes in a request's headers. */
export function attributesOf(call: Call): ObjectAttributes {
  const metadata = Object.keys(call.headers)
    .filter((name) => name.startsWith(METADATA_PREFIX))
    .map((name): [string, string] => [name.slice(METADATA_PREFIX.length), header(call, name)!]);
  return {
    contentType: header(call, 'content-type'),
    contentEncoding: header(call, 'content-encoding'),
    cacheControl: header(call, 'cache-control'),
    contentDisposition: header(call, 'content-disposition'),
    contentLanguage: header(call, 'content-language'),
    storageClass: header(call, 'x-goog-storage-class'),
    metadata: Object.fromEntries(metadata),
  };
}

/** A write with its KMS key and its preconditions where the JSON API has them. */
export function asJsonWrite(call: Call): Call {
  const query = Object.entries({
    kmsKeyName: header(call, 'x-goog-encryption-kms-key-name'),
    ifGenerationMatch: header(call, 'x-goog-if-generation-match'),
    ifMetagenerationMatch: header(call, 'x-goog-if-metageneration-match'),
  }).filter((entry): entry is [string, string] => entry[1] !== undefined);
  return { ...call, query: Object.fromEntries(query) };
}

/** The headers that describe stored bytes. Equal bytes have equal ETags. */
export function storedHeaders({ content, crc }: Received): Record<'etag' | 'x-goog-hash', string> {
  const bytes = crcBytes(crc);
  return { etag: `"${bytes.toString('hex')}-${content.size}"`, 'x-goog-hash': `crc32c=${bytes.toString('base64')}` };
}

/** Makes the object that `call` describes from `received`, and gives the headers of the answer. */
export function storeObject(call: Call, bucket: Bucket, received: Received): Record<string, string> {
  hashesOf(received.content, received.crc);
  writeObject(asJsonWrite(call), bucket, received.content, attributesOf(call));
  return { ...storedHeaders(received), 'x-goog-generation': bucket.get(call.key)!.version };
}

/** A whole object in one PUT. */
export function putObject(call: Call, bucket: Bucket, received: Received): Reply {
  if (header(call, 'x-goog-copy-source')) throw new ServiceError(501, 'NotImplemented', 'Copy with the JSON API.');
  return { status: 200, headers: storeObject(call, bucket, received) };
}
