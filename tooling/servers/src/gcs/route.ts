import type { LoggedRequest, Operation } from '../request.js';

/** What a request is about. For a copy, `bucket` and `key` name the target. */
export interface GcsRoute extends Pick<LoggedRequest, 'operation' | 'bucket' | 'key'> {
  source?: { bucket: string; key: string; verb: string };
  /** It is an upload of the XML API. */
  xml?: boolean;
}

const PATH =
  /^(\/upload|\/download)?\/storage\/v1\/b(?:\/([^/]+)(?:\/(o)(?:\/([^/]+)(?:\/(rewriteTo|copyTo|moveTo)(?:\/b\/([^/]+))?\/o\/([^/]+))?)?)?)?\/?$/;

const XML_PATH = /^(?!(?:\/upload|\/download|\/batch)?\/storage\/v1\/)\/([^/]+)\/(.+)$/;

function xmlOperation({ method, query }: LoggedRequest): Operation | undefined {
  const byMethod: Record<string, Operation> =
    'uploadId' in query
      ? { PUT: 'uploadPart', POST: 'completeUpload', DELETE: 'abortUpload' }
      : 'uploads' in query
        ? { POST: 'startUpload' }
        : { PUT: 'put' };
  return byMethod[method];
}

function routeXml(request: LoggedRequest): GcsRoute | undefined {
  const [, bucket, key] = XML_PATH.exec(request.path) ?? [];
  const operation = xmlOperation(request);
  return bucket && key && operation ? { operation, bucket, key: decodeURIComponent(key), xml: true } : undefined;
}

/** Routes by path and method. In the JSON API, a slash in an object's name must be percent-encoded. */
export function routeGcs(request: LoggedRequest): GcsRoute {
  const { path, method, query } = request;
  const parts = PATH.exec(path)?.map((part) => decodeURIComponent(part ?? ''));
  const [, area, bucket = '', objects, key = '', verb, targetBucket = '', targetKey = ''] = parts ?? [];
  const route = (byMethod: Record<string, Operation>): GcsRoute => ({
    operation: byMethod[method] ?? 'unknown',
    bucket,
    key,
  });
  if (!parts) return routeXml(request) ?? route({});
  if (area === '/upload') {
    return { ...route({ POST: query.uploadType === 'resumable' ? 'startUpload' : 'put' }), key: query.name ?? '' };
  }
  if (!objects) return route(bucket ? { GET: 'bucket' } : { POST: 'bucket' });
  if (!key) return route({ GET: 'list' });
  if (verb === 'moveTo') return { ...route({ POST: 'move' }), key: targetKey, source: { bucket, key, verb } };
  if (verb) return { ...route({ POST: 'copy' }), bucket: targetBucket, key: targetKey, source: { bucket, key, verb } };
  return route({ GET: query.alt === 'media' ? 'read' : 'stat', DELETE: 'delete' });
}
