import { isAbsolute } from 'node:path';
import { unescape } from 'node:querystring';
import { fileURLToPath } from 'node:url';
import { Location, type LocationLike } from '@fs/core';

/** A location, a URL, or a path from the working directory. */
export type PathLike = LocationLike | URL;

const HAS_SCHEME = /^[a-z][a-z0-9+.-]*:\//i;

/** A URL object has encoded its path, which only a web server will decode. A string is literal. */
export function locationFor(path: PathLike): Location {
  if (path instanceof URL) {
    if (path.protocol === 'file:') return Location.of(fileURLToPath(path));
    if (/^https?:$/.test(path.protocol)) return Location.of(path.href);
    return Location.of(path.href.replace(/(?<=:\/\/[^/]*\/)[^]*/, (rest) => unescape(rest)));
  }
  const isRelative = typeof path === 'string' && path !== '' && !isAbsolute(path) && !HAS_SCHEME.test(path);
  return Location.of(isRelative ? `${process.cwd().replace(/\/$/, '')}/${path}` : path);
}
