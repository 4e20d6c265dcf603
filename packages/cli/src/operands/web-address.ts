import { Location } from '@fs/core';
import { UsageError } from '../usage-error.js';

const VIRTUAL_S3 = /^(.+)\.s3(?:[.-][a-z0-9-]+)*\.amazonaws\.com(?:\.cn)?$/;
const PATH_S3 = /^s3(?:[.-][a-z0-9-]+)*\.amazonaws\.com(?:\.cn)?$/;
const AWS_CONSOLE = /(?:^|\.)console\.aws\.amazon\.com$/;
const VIRTUAL_GCS = /^(.+)\.storage\.googleapis\.com$/;

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function locationFor({ hostname, pathname, searchParams }: URL): string | undefined {
  const path = decode(pathname);
  const after = (pattern: RegExp, text: string): string | undefined => pattern.exec(text)?.[1];
  if (AWS_CONSOLE.test(hostname)) {
    const bucket = after(/^\/s3\/(?:buckets|object)\/([^/]+)/, path);
    return bucket && `s3://${bucket}/${searchParams.get('prefix') ?? ''}`;
  }
  if (hostname === 'console.cloud.google.com') {
    const object = after(/^\/storage\/browser\/(?:_details\/)?([^;]+)/, pathname);
    return object && `gs://${decode(object)}`;
  }
  if (PATH_S3.test(hostname)) return `s3:/${path}`;
  if (VIRTUAL_S3.test(hostname)) return `s3://${after(VIRTUAL_S3, hostname)}${path}`;
  if (VIRTUAL_GCS.test(hostname)) return `gs://${after(VIRTUAL_GCS, hostname)}${path}`;
  if (hostname !== 'storage.googleapis.com' && hostname !== 'storage.cloud.google.com') return undefined;
  return `gs:/${path.replace(/^(?:\/download)?\/storage\/v1\/b(\/[^/]+)\/o/, '$1')}`;
}

/** Says what to write in place of an `http(s)://` address. It never repeats the query, which may hold a signature. */
export function adviceForWebAddress(text: string): string {
  const location = URL.canParse(text) ? locationFor(new URL(text)) : undefined;
  const advice = location ?? 's3://BUCKET/KEY or gs://BUCKET/KEY, with --endpoint URL for a server of your own';
  return `A web address is not a location; use ${advice}`;
}

/** True for an `http(s)://` location. */
export function isWeb({ scheme }: Location): boolean {
  return scheme === 'http' || scheme === 'https';
}

/** The location of a web address. The page of a cloud console is refused: it would be copied in place of the file. */
export function webLocation(text: string): Location {
  if (!URL.canParse(text)) throw new UsageError('A web address is not a valid URL; write https://HOST/PATH');
  const { hostname, href } = new URL(text);
  if (AWS_CONSOLE.test(hostname) || /^(console|storage)\.cloud\.google\.com$/.test(hostname)) {
    throw new UsageError(adviceForWebAddress(text));
  }
  return Location.of(href);
}

/** The name of a file. That of a web address is the last segment of its path, decoded; it may have none. */
export function nameOf(location: Location): string | undefined {
  if (!isWeb(location)) return location.fileName();
  const name = decode(new URL(location.toString()).pathname.split('/').at(-1)!);
  return /^\.{0,2}$|\//.test(name) ? undefined : name;
}
