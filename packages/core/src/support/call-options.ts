import type { CallOptions, ReadAtOptions } from '../contracts/channel.js';
import type { CopyOptions, DeleteOptions, ListOptions, SignedUrlOptions } from '../contracts/file-system.js';
import type { ConditionalWriteOptions } from '../contracts/files.js';
import { FileSystemError } from '../errors.js';
import { checkOptions, type LackingOptions, type OptionTable } from './unknown-options.js';

const CALL: OptionTable<CallOptions> = { signal: null };
const VERSION_GUESSES = 'ifMatch ifVersion* *etag version* *generation *generationMatch expectedVersion precondition*';

/** Guesses at `dryRun`. */
export const DRY_RUN_GUESSES = 'dry dryRun* preview simulate pretend noop whatIf';
/** Guesses at `filter`. */
export const FILTER_GUESSES = 'filter* exclude* include* ignore ignores glob pattern patterns match only';
/** Guesses at `overwrite`. */
export const OVERWRITE_GUESSES =
  'overwrite* override force replace* clobber exclusive=true noClobber=true errorOnExist=true';

const ATTRIBUTES: OptionTable<Required<CopyOptions>['attributes']> = {
  contentType: null,
  cacheControl: null,
  contentDisposition: null,
  contentLanguage: null,
  storageClass: null,
  metadata: null,
};

/** The options of a write. */
export const WRITE_OPTIONS: OptionTable<ConditionalWriteOptions> = {
  ...CALL,
  ...ATTRIBUTES,
  contentEncoding: null,
  sizeHint: null,
  onProgress: null,
  exclusive:
    '*exclusive* excl createNew createOnly noClobber noOverwrite noReplace ifNoneMatch ifNotExist* ifAbsent ifMissing ' +
    'failIfExist* errorOnExist* errorIfExist* skipExisting mustNotExist overwrite=true overwriteExisting=true ' +
    'allowOverwrite=true override=true replace=true replaceExisting=true force=true clobber=true flag=w,w+ flags=w,w+',
  ifVersion: VERSION_GUESSES,
};

/** What no provider has. */
export const NO_READ_ONLY: LackingOptions = {
  'readOnly writable=true': 'it cannot be made read-only; limit its credentials or permissions',
};

const PROTECTION: LackingOptions = {
  'encrypt* sse* serverSideEncryption kms* customerKey acl predefinedAcl':
    'give encryption and acl to the file system when you make it',
};
const WRITE_LACKS: LackingOptions = {
  ...PROTECTION,
  'append start position offset truncate=true': 'a write replaces the whole file; to change one, use newByteChannel',
  'encoding=utf8,utf-8': 'a string is stored as UTF-8; for another encoding pass Buffer.from(text, encoding)',
};
const NO_DRY_RUN: LackingOptions = { [DRY_RUN_GUESSES]: 'it has no dry run' };
const NO_CONDITION: LackingOptions = { ...NO_DRY_RUN, [VERSION_GUESSES]: 'only deleteFile and writes take ifVersion' };
const HOW_TO_GET_TEXT = 'it gives bytes; for text use new TextDecoder().decode(await file.readAll())';

const LIST: OptionTable<ListOptions> = { ...CALL, prefix: null, onError: null };
const COPY: OptionTable<CopyOptions> = { ...CALL, overwrite: OVERWRITE_GUESSES, attributes: null, onProgress: null };
const DELETE: OptionTable<DeleteOptions> = { ...CALL, ifVersion: VERSION_GUESSES };
const SIGN: OptionTable<SignedUrlOptions & CallOptions> = { ...CALL, expiresInSeconds: null, method: null };
const READ: OptionTable<ReadAtOptions> = { ...CALL, onProgress: null, runEnd: null };

/** The calls that take more than a signal, or that lack something which people expect of them. */
const CALLS: Record<string, [table: Record<string, string | null>, lacking?: LackingOptions]> = {
  read: [READ],
  readAll: [CALL, { encoding: HOW_TO_GET_TEXT }],
  write: [WRITE_OPTIONS, WRITE_LACKS],
  attributes: [ATTRIBUTES, PROTECTION],
  copyFile: [COPY, { ...PROTECTION, ...NO_CONDITION }],
  renameFile: [CALL, NO_CONDITION],
  renameDirectory: [CALL, NO_DRY_RUN],
  deleteFile: [DELETE, NO_DRY_RUN],
  deleteFiles: [CALL, NO_CONDITION],
  deleteDirectory: [
    CALL,
    {
      ...NO_DRY_RUN,
      [`${FILTER_GUESSES} prefix recursive=true`]: 'it deletes all beneath; to choose, use deleteFiles',
    },
  ],
  listFiles: [LIST],
  listChildren: [LIST],
  signedUrl: [SIGN],
};

/** `checkOptions` for the method `name` of a file system or a file. */
export function checkCall(name: string, options: unknown): void {
  if (options === undefined) return;
  if (typeof options === 'string' && name === 'readAll') {
    throw new FileSystemError('EINVAL', `Invalid options of readAll: ${HOW_TO_GET_TEXT}`);
  }
  const [table, lacking] = CALLS[name] ?? [CALL];
  if (typeof options === 'string' && name === 'write' && Buffer.isEncoding(options)) options = { encoding: options };
  // A program may pass one file's entry for its attributes. The version in it is no guess at ifVersion.
  const isEntry = (options as { type?: unknown } | null)?.type === 'file' && 'lastModified' in (options as object);
  checkOptions(name, isEntry ? { ...(options as object), version: undefined } : options, table, lacking);
}
