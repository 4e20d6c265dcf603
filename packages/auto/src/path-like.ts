import { isAbsolute } from 'node:path';
import { Location, type LocationInput } from '@fs/core';

/** A location, a URL, or a path from the working directory. */
export type PathLike = LocationInput;

const HAS_SCHEME = /^[a-z][a-z0-9+.-]*:\//i;

/** As `Location.of`, but a relative path starts from the working directory. */
export function locationFor(path: PathLike): Location {
  const isRelative = typeof path === 'string' && path !== '' && !isAbsolute(path) && !HAS_SCHEME.test(path);
  return Location.of(isRelative ? `${process.cwd().replace(/\/$/, '')}/${path}` : path);
}
