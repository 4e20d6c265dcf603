import type { Bucket } from '../bucket.js';
import { header } from '../request.js';
import { ServiceError, type Call } from '../service.js';

const CREATING = ['put', 'copy', 'startUpload'];

/** Refuses a request that lacks the customer's key of an object, or has one that the object does not. */
export function checkCustomerKey(call: Call, object: { customerKey?: string }, prefix = 'x-amz'): void {
  if (header(call, `${prefix}-server-side-encryption-customer-key`) === object.customerKey) return;
  throw new ServiceError(400, 'InvalidRequest', 'The encryption parameters do not fit the object');
}

/** Applies a bucket's policy, and the ways in which its kind of store differs from AWS's ordinary buckets. */
export function checkBucketRules(call: Call, bucket: Bucket): void {
  const { kmsKey, owner, refusesConditions, wantsQuotes } = bucket.options;
  const ifMatch = header(call, 'if-match');
  const wrongKey = kmsKey && header(call, 'x-amz-server-side-encryption-aws-kms-key-id') !== kmsKey;
  const wrongOwner = owner && (header(call, 'x-amz-expected-bucket-owner') ?? owner) !== owner;
  if (wrongOwner || (wrongKey && CREATING.includes(call.operation))) {
    throw new ServiceError(403, 'AccessDenied', 'Access Denied');
  }
  if (refusesConditions && !['GET', 'HEAD'].includes(call.method) && (ifMatch ?? header(call, 'if-none-match'))) {
    throw new ServiceError(501, undefined, 'A header you provided implies functionality that is not implemented');
  }
  if (wantsQuotes && ifMatch && !ifMatch.startsWith('"')) throw new ServiceError(400, undefined, 'Invalid ETag');
  if (/--xa?-s3$/.test(call.bucket) && (header(call, 'content-md5') || /[^/]$/.test(call.query.prefix ?? ''))) {
    throw new ServiceError(
      400,
      'InvalidRequest',
      'A directory bucket takes no Content-MD5, and lists only directories',
    );
  }
}
