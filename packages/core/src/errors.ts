import type { Location } from './location/location.js';

/** Why a call failed. The names are POSIX's; `EOF` means that a file is shorter than a read requires. */
export type ErrorCode =
  | 'ENOENT'
  | 'EEXIST'
  | 'EISDIR'
  | 'ENOTDIR'
  | 'EACCES'
  | 'EINVAL'
  | 'EBADF'
  | 'ENOTSUP'
  | 'ETIMEDOUT'
  | 'ESTALE'
  | 'ENOSPC'
  | 'EFBIG'
  | 'EIO'
  | 'EOF';

/** What a {@link FileSystemError} carries beside its code and message. */
export interface FileSystemErrorOptions {
  location?: Location;
  cause?: unknown;
  failures?: readonly FileSystemError[];
}

// A string, unlike a class or a symbol, survives a second copy of the package and a worker's 'error' event.
const BRAND = '@fs/core';

/** The one error of every provider. An abort rejects with the signal's reason instead. */
export class FileSystemError extends Error {
  override readonly name = 'FileSystemError';
  /** Marks the error for {@link isFileSystemError}. */
  readonly brand: string = BRAND;
  readonly code: ErrorCode;
  /** The file or directory concerned, if the call got as far as knowing one. */
  readonly location: Location | undefined;
  /** From a call on many files: one error for each file that it failed on. */
  declare readonly failures?: readonly FileSystemError[];

  constructor(code: ErrorCode, message: string, { location, cause, failures }: FileSystemErrorOptions = {}) {
    super(message, cause === undefined ? undefined : { cause });
    this.code = code;
    this.location = location;
    if (failures) this.failures = failures;
  }
}

/** Tells whether `error` is a {@link FileSystemError}, with `code` if given, from any copy of this package. */
export function isFileSystemError<Code extends ErrorCode = ErrorCode>(
  error: unknown,
  code?: Code,
): error is FileSystemError & { readonly code: Code } {
  const candidate = error as Partial<FileSystemError> | null | undefined;
  return candidate?.brand === BRAND && (code === undefined || candidate.code === code);
}

/** Makes an error in the usual words: `Cannot <operation> <location>: <detail>`. */
export function failure(
  code: ErrorCode,
  operation: string,
  location: Location | undefined,
  detail: string,
  cause?: unknown,
): FileSystemError {
  const subject = location ? `${operation} ${location.redacted()}` : operation;
  return new FileSystemError(code, `Cannot ${subject}: ${detail}`, { location, cause });
}

/** The message of anything that was thrown. */
export function messageOf(error: unknown): string {
  const { message, code } = (error ?? {}) as { message?: unknown; code?: unknown };
  if (typeof message === 'string' && message) return message;
  return typeof code === 'string' ? code : String(error);
}

/** Joins the errors of a call on many files into one that names each file. */
export function failureOfMany(operation: string, failures: readonly FileSystemError[]): FileSystemError {
  const first = failures[0]!;
  const code = failures.every((each) => each.code === first.code) ? first.code : 'EIO';
  const others = failures.slice(1).map((each) => `${each.location?.redacted()} (${each.code})`);
  const rest = others.length > 0 ? `; also could not ${operation} ${others.join(', ')}` : '';
  return new FileSystemError(code, first.message + rest, { location: first.location, cause: first, failures });
}
