import type { Location } from '@fs/core';
import { StoreError, type ObjectRef } from '@fs/core/driver';

/** An object in S3. `server`, `endpoint` and `credentials` come from an `s3x://` location. */
export interface S3Ref extends ObjectRef {
  endpoint?: string;
  credentials?: { accessKeyId: string; secretAccessKey: string };
}

/** Looser than AWS's rule for new buckets: old buckets, aliases and Ceph's `tenant:bucket` pass too. */
const BUCKET = /^\w[\w.:-]{0,254}$/;

function refuse(detail: string): never {
  throw new StoreError('EINVAL', detail);
}

function bucketName(name: string | undefined, form: string): string {
  if (!name) refuse(`it names no bucket; write ${form}`);
  return BUCKET.test(name) ? name : refuse('a bucket name holds only letters, digits, dots, hyphens and underscores');
}

function credentialsOf(userInfo: string): S3Ref['credentials'] {
  const [, id, secret] = /^([^:]+):([^]+)$/.exec(userInfo) ?? refuse('its credentials must have the form key:secret');
  try {
    return { accessKeyId: decodeURIComponent(id!), secretAccessKey: decodeURIComponent(secret!) };
  } catch {
    return refuse('its credentials hold a % that starts no escape; write it as %25');
  }
}

/** Splits `s3://bucket/key`, or, if `s3xProtocol` is given, `s3x://[key:secret@]endpoint[:port]/bucket/key`. */
export function resolveAddress(location: Location, s3xProtocol: string | undefined): S3Ref {
  const { scheme, userInfo, host, port, path } = location;
  if (scheme?.toLowerCase() !== 's3x') {
    if (userInfo !== undefined || port !== undefined) refuse('only an s3x:// location has credentials or a port');
    return { bucket: bucketName(host, 's3://bucket/key'), key: path };
  }
  if (!s3xProtocol) refuse('s3x:// sends signed requests to the host it names; turn it on with allowS3x');
  const form = 's3x://endpoint/bucket/key';
  if (!host || !/^(\[.+\]|[\w.-]+)$/.test(host)) refuse(`it names no valid endpoint; write ${form}`);
  const slash = path.includes('/') ? path.indexOf('/') : path.length;
  const endpoint = `${s3xProtocol}://${host.toLowerCase()}${port === undefined ? '' : `:${port}`}`;
  return {
    server: `${userInfo ?? ''}@${endpoint}`,
    endpoint,
    credentials: userInfo === undefined ? undefined : credentialsOf(userInfo),
    bucket: bucketName(path.slice(0, slash), form),
    key: path.slice(slash + 1),
  };
}

/** Tells a directory bucket, or an access point of one, by its name. */
export function isDirectoryBucket({ bucket }: S3Ref): boolean {
  return /--xa?-s3$/.test(bucket);
}

/** Directory buckets take no `Content-MD5`; there the signature covers the body instead. */
export function takesMd5(ref: S3Ref): boolean {
  return !isDirectoryBucket(ref);
}

/** The same for all objects of one bucket. */
export function bucketId({ server, bucket }: S3Ref): string {
  return `${server}/${bucket}`;
}

/** Percent-encodes all but the characters that a signature leaves alone. */
export function encodeStrictly(text: string): string {
  return encodeURIComponent(text).replace(/[!'()*]/g, (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`);
}
