import type { LoggedRequest, Operation } from '../request.js';

/** What a JSON API request is about. For a copy, `bucket` and `key` name the target. */
export interface GcsRoute extends Pick<LoggedRequest, 'operation' | 'bucket' | 'key'> {
  source?: { bucket: string; key: string; verb: string };
}

const PATH =
  /^(\/upload|\/download)?\/storage\/v1\/b(?:\/([^/]+)(?:\/(o)(?:\/([^/]+)(?:\/(rewriteTo|copyTo|moveTo)(?:\/b\/([^/]+))?\/o\/([^/]+))?)?)?)?\/?$/;

/** Routes by path and method. A slash in an object's name must be percent-encoded. */
export function routeGcs({ path, method, query }: LoggedRequest): GcsRoute {
  const parts = PATH.exec(path)?.map((part) => decodeURIComponent(part ?? ''));
  const [, area, bucket = '', objects, key = '', verb, targetBucket = '', targetKey = ''] = parts ?? [];
  const route = (byMethod: Record<string, Operation>): GcsRoute => ({
    operation: byMethod[method] ?? 'unknown',
    bucket,
    key,
  });
  if (!parts) return route({});
  if (area === '/upload') {
    return { ...route({ POST: query.uploadType === 'resumable' ? 'startUpload' : 'put' }), key: query.name ?? '' };
  }
  if (!objects) return route(bucket ? { GET: 'bucket' } : { POST: 'bucket' });
  if (!key) return route({ GET: 'list' });
  if (verb === 'moveTo') return { ...route({ POST: 'move' }), key: targetKey, source: { bucket, key, verb } };
  if (verb) return { ...route({ POST: 'copy' }), bucket: targetBucket, key: targetKey, source: { bucket, key, verb } };
  return route({ GET: query.alt === 'media' ? 'read' : 'stat', DELETE: 'delete' });
}
