import type { CopyOptions, Location } from '@fs/core';
import { isLocal } from '../operands/operand.js';
import type { Options } from '../options.js';

/** What the flags say that each copy is to have. */
export function attributesOf(options: Options): CopyOptions['attributes'] {
  const { contentType, cacheControl, contentDisposition, storageClass } = options;
  const metadata = options.metadata === false ? {} : options.metadata;
  const given = Object.entries({ contentType, cacheControl, contentDisposition, storageClass, metadata });
  const attributes = given.filter(([, value]) => value !== undefined);
  return attributes.length > 0 ? Object.fromEntries(attributes) : undefined;
}

/** Finds a content type by a name's extension, if `target` keeps one. */
export async function typeGuesser(target: Location): Promise<((name: string) => string | undefined) | undefined> {
  if (isLocal(target)) return undefined;
  const { default: mime } = await import('mime');
  // Without a dot, the library would take the whole name for an extension.
  return (name) => (name.includes('.') ? (mime.getType(name) ?? undefined) : undefined);
}
