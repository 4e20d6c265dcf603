import type { StoredObject } from '../bucket.js';
import { ignoresConditions } from '../faults.js';
import { header } from '../request.js';
import { ServiceError, type Call } from '../service.js';

/** An ETag as it is sent. */
export const quoted = (etag: string): string => `"${etag}"`;

/** An ETag as it is stored. S3 takes one with or without quotes. */
export const unquoted = (etag: string): string => etag.trim().replaceAll('"', '');

/** The refusal of a condition that does not hold. */
export function preconditionFailed(): ServiceError {
  return new ServiceError(412, 'PreconditionFailed', 'At least one of the preconditions did not hold');
}

/** The object, or NoSuchKey. */
export function existing(object: StoredObject | undefined): StoredObject {
  if (!object) throw new ServiceError(404, 'NoSuchKey', 'The specified key does not exist.');
  return object;
}

function condition(call: Call, name: string): string | undefined {
  return ignoresConditions(call.fault) ? undefined : header(call, name);
}

/** Whether the ETags in a header name the object; undefined without that header. */
export function etagMatches(call: Call, name: string, object: StoredObject): boolean | undefined {
  return condition(call, name)
    ?.split(',')
    .some((etag) => ['*', object.version].includes(unquoted(etag)));
}

/** Applies If-Match. A missing object is NoSuchKey, not 412. */
export function checkIfMatch(call: Call, object: StoredObject | undefined): void {
  if (condition(call, 'if-match') && !etagMatches(call, 'if-match', existing(object))) throw preconditionFailed();
}

/** Applies the conditions of a write to the object it would replace. */
export function checkWriteConditions(call: Call, current: StoredObject | undefined): void {
  checkIfMatch(call, current);
  const noneMatch = condition(call, 'if-none-match');
  if (noneMatch === undefined) return;
  if (noneMatch !== '*') throw new ServiceError(501, 'NotImplemented', 'If-None-Match on a write must be *');
  if (current) throw preconditionFailed();
}
