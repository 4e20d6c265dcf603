import { gunzipSync } from 'node:zlib';
import type { Bucket } from '../bucket.js';
import { Content } from '../content.js';
import { listPage } from '../paging.js';
import { rangedReply } from '../ranged-reply.js';
import { header } from '../request.js';
import type { Call, Reply, ServiceOptions } from '../service.js';
import { hashesOf } from './hashes.js';
import { resourceReply } from './json.js';
import { checkCustomerKey, findObject, objectResource } from './resource.js';

/** objects.get with `alt=media`. */
export function download(call: Call, bucket: Bucket): Reply {
  const object = findObject(call, bucket);
  checkCustomerKey(call, object);
  const { content, contentType, contentEncoding, version, modified } = object;
  const { crc32c, md5Hash } = hashesOf(content);
  const headers = {
    'content-type': contentType ?? 'application/octet-stream',
    'last-modified': modified.toUTCString(),
    'x-goog-generation': version,
    'x-goog-metageneration': '1',
    'x-goog-hash': `crc32c=${crc32c}${md5Hash ? `,md5=${md5Hash}` : ''}`,
    'x-goog-stored-content-length': String(content.size),
    'x-goog-stored-content-encoding': contentEncoding ?? 'identity',
  };
  if (contentEncoding !== 'gzip' || (!bucket.options.unzips && header(call, 'accept-encoding')?.includes('gzip'))) {
    return rangedReply(call, content, { ...headers, 'content-encoding': contentEncoding });
  }
  // Decompressive transcoding serves the whole object, whatever range was asked for.
  const body = new Content([gunzipSync(content.toBuffer())]);
  return { status: 200, headers: { ...headers, 'x-guploader-response-body-transformations': 'gunzipped' }, body };
}

/** objects.list. An empty array is left out, as the service does. */
export function listObjects(call: Call, bucket: Bucket, options: ServiceOptions): Reply {
  const page = listPage(call, bucket, { token: call.query.pageToken, limit: call.query.maxResults }, options);
  const items = page.objects.map(([name, object]) => objectResource(call.bucket, name, object));
  return resourceReply(call, {
    kind: 'storage#objects',
    nextPageToken: page.token,
    prefixes: page.prefixes.length > 0 ? page.prefixes : undefined,
    items: items.length > 0 ? items : undefined,
  });
}
