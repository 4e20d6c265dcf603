import { FileSystemError } from '../errors.js';
import { LIMITS } from '../limits.js';

export interface LocationParts {
  scheme?: string;
  userInfo?: string;
  host?: string;
  port?: number;
  path: string;
}

const SCHEME = /^([a-z][a-z0-9+.-]*):\//i;
const HOST_AND_PORT = /^(\[[0-9a-f:.]+(?:%[\w.-]+)?\]|[^:[\]]*)(?::([^]*))?$/i;
const LONE_SURROGATE = /\p{Surrogate}/u;
const FORMS = 'use scheme://host/path, scheme:///path or an absolute /path';

/** Text that fails to parse has no known structure, so all that precedes its last `@` may be a secret. */
function refuse(text: string, reason: string): never {
  const at = text.lastIndexOf('@');
  const start = /^[a-z][a-z0-9+.-]*:\/\//i.exec(text)?.[0] ?? '';
  const safe = at < 0 ? text.replace(/(:\/\/[^/:[]*:)[^/]+/, '$1***') : `${start}***${text.slice(at)}`;
  const shown = safe.length > 200 ? `${safe.slice(0, 200)}…` : safe;
  throw new FileSystemError('EINVAL', `Invalid location ${JSON.stringify(shown)}: ${reason}`);
}

/** Splits a location without decoding or folding any of it. */
export function parseLocation(text: string): LocationParts {
  if (typeof text !== 'string') {
    throw new FileSystemError('EINVAL', `Invalid location: expected a string or a Location, got ${typeof text}`);
  }
  if (text.length > LIMITS.locationLength) refuse(text, `it is longer than ${LIMITS.locationLength} characters`);
  if (LONE_SURROGATE.test(text)) refuse(text, 'it holds a lone surrogate, which is not valid Unicode');
  if (text.startsWith('/')) return { path: text.slice(1) };
  if (text.trim() === '') refuse(text, `it is empty; ${FORMS}`);

  const scheme = SCHEME.exec(text)?.[1] ?? refuse(text, `it has no scheme and is not absolute; ${FORMS}`);
  const rest = text.slice(scheme.length + 2);
  if (!rest.startsWith('/')) return { scheme, path: rest };

  const slash = rest.indexOf('/', 1);
  const authority = slash < 0 ? rest.slice(1) : rest.slice(1, slash);
  const path = slash < 0 ? '' : rest.slice(slash + 1);
  const at = authority.lastIndexOf('@');
  const [, host, port] =
    HOST_AND_PORT.exec(authority.slice(at + 1)) ?? refuse(text, 'its host is malformed; put an IPv6 host in brackets');
  const secretWithSlash = at < 0 && port === '' && path.includes('@');
  if (secretWithSlash || (port && (!/^\d{1,5}$/.test(port) || Number(port) > 65_535))) {
    refuse(
      text,
      'its port is not a number from 0 to 65535 (write a slash in a secret as %2F, an IPv6 host in brackets)',
    );
  }
  return {
    scheme,
    userInfo: at > 0 ? authority.slice(0, at) : undefined,
    host: host || undefined,
    port: port ? Number(port) : undefined,
    path,
  };
}
