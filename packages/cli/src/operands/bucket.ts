import type { Location } from '@fs/core';

/** Splits a location into its bucket and key. A disk is one bucket without a name. */
export function bucketAndKey({ scheme, userInfo, host = '', path }: Location): { bucket: string; key: string } {
  if (/^(abfs|wasb)/.test(scheme ?? '')) return { bucket: userInfo ?? '', key: path };
  if (scheme !== 's3x') return { bucket: host, key: path };
  const [bucket = ''] = path.split('/', 1);
  return { bucket, key: path.slice(bucket.length + 1) };
}

/** True for the top of a bucket or disk. */
export function isRoot(location: Location): boolean {
  return /^\/*$/.test(bucketAndKey(location).key);
}
