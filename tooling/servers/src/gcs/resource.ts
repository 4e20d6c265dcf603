import type { Bucket, ObjectAttributes, StoredObject } from '../bucket.js';
import type { Content } from '../content.js';
import { ignoresConditions } from '../faults.js';
import { header } from '../request.js';
import { ServiceError, type Call } from '../service.js';
import { hashesOf, type Hashes } from './hashes.js';

/** The fields of an object resource that a client may send. */
export interface SentResource extends ObjectAttributes, Hashes {
  name?: string;
}

const MAX_NAME_BYTES = 1024;
const MAX_METADATA_BYTES = 8192;

// Odd numbers above 2^53: a client that parses one as a double always gets it wrong.
let lastGeneration = 2n ** 53n - 1n;

/** A generation that no object has had. */
export function nextGeneration(): string {
  return String((lastGeneration += 2n));
}

/** An object as the JSON API describes it. */
export function objectResource(bucket: string, name: string, object: StoredObject): object {
  const time = object.modified.toISOString();
  return {
    kind: 'storage#object',
    id: `${bucket}/${name}/${object.version}`,
    name,
    bucket,
    generation: object.version,
    metageneration: '1',
    contentType: object.contentType,
    contentEncoding: object.contentEncoding,
    cacheControl: object.cacheControl,
    contentDisposition: object.contentDisposition,
    contentLanguage: object.contentLanguage,
    storageClass: object.storageClass ?? 'STANDARD',
    size: String(object.content.size),
    ...hashesOf(object.content),
    etag: Buffer.from(object.version).toString('base64'),
    timeCreated: time,
    updated: time,
    metadata: Object.keys(object.metadata ?? {}).length > 0 ? object.metadata : undefined,
  };
}

/** Applies `if[Source]GenerationMatch` and its relatives. The generation of a missing object is 0. */
export function checkPreconditions(call: Call, object: StoredObject | undefined, prefix = 'if'): void {
  if (ignoresConditions(call.fault)) return;
  const actual = { Generation: object?.version ?? '0', Metageneration: object ? '1' : '0' };
  for (const [name, value] of Object.entries(actual)) {
    const match = call.query[`${prefix}${name}Match`] ?? value;
    if (!/^\d+$/.test(match)) throw new ServiceError(400, 'invalid', `Invalid long value: '${match}'.`);
    if (match !== value) {
      throw new ServiceError(412, 'conditionNotMet', 'At least one of the pre-conditions you specified did not hold.');
    }
    if (call.query[`${prefix}${name}NotMatch`] === value) throw new ServiceError(304, 'notModified', 'Not Modified');
  }
}

/** The object that a request names, if its generation and preconditions fit. Old generations are not kept. */
export function findObject(call: Call, bucket: Bucket, role: 'target' | 'source' = 'target'): StoredObject {
  const object = bucket.get(call.key);
  const generation = call.query[role === 'source' ? 'sourceGeneration' : 'generation'];
  const wanted = ignoresConditions(call.fault) ? undefined : generation;
  if (!object || (wanted && wanted !== object.version)) {
    throw new ServiceError(404, 'notFound', `No such object: ${call.bucket}/${call.key}`);
  }
  checkPreconditions(call, object, role === 'source' ? 'ifSource' : 'if');
  return object;
}

/** Refuses a request that lacks the customer's key of an object, or has one that the object does not. */
export function checkCustomerKey(call: Call, object: { customerKey?: string }, prefix = 'x-goog'): void {
  if (header(call, `${prefix}-encryption-key`) === object.customerKey) return;
  throw new ServiceError(400, undefined, 'The customer-supplied encryption key does not fit the object.');
}

/** Refuses a write for its name, its attributes or its preconditions. */
export function checkWrite(call: Call, bucket: Bucket, attributes: ObjectAttributes): void {
  const { key } = call;
  if (key === '') throw new ServiceError(400, 'required', 'Required: an object name');
  if (Buffer.byteLength(key) > MAX_NAME_BYTES || /[\r\n]|^\.\.?$|^\.well-known\/acme-challenge\//.test(key)) {
    throw new ServiceError(400, 'invalid', 'The specified object name is not valid.');
  }
  if (/[^\t -~]/.test([attributes.contentType, attributes.contentEncoding].join(''))) {
    throw new ServiceError(400, 'invalid', 'The content type or encoding is not a valid header value.');
  }
  const metadata = Object.entries(attributes.metadata ?? {}).flat();
  if (Buffer.byteLength(metadata.join('')) > MAX_METADATA_BYTES) {
    throw new ServiceError(400, 'invalid', 'The custom metadata exceeds 8 KiB.');
  }
  const { kmsKey } = bucket.options;
  if (kmsKey && call.operation !== 'move' && (call.query.kmsKeyName ?? call.query.destinationKmsKeyName) !== kmsKey) {
    throw new ServiceError(
      412,
      'orgPolicyConstraintFailed',
      'Request violates constraints/gcp.restrictNonCmekServices',
    );
  }
  checkPreconditions(call, bucket.get(key));
}

/** Makes a new generation, and returns its resource. */
export function writeObject(call: Call, bucket: Bucket, content: Content, attributes: ObjectAttributes): object {
  checkWrite(call, bucket, attributes);
  const customerKey = header(call, 'x-goog-encryption-key');
  const object = bucket.put(call.key, content, nextGeneration(), { ...attributes, customerKey });
  return objectResource(call.bucket, call.key, object);
}
