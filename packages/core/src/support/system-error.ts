import { failure, isFileSystemError, messageOf, type ErrorCode, type FileSystemError } from '../errors.js';
import type { Location } from '../location/location.js';

const MEANINGS: Record<string, [ErrorCode, string]> = {
  ENOENT: ['ENOENT', 'there is no such file or directory; check the path'],
  EEXIST: ['EEXIST', 'it already exists; choose another name or overwrite it'],
  ENOTEMPTY: ['EEXIST', 'a directory with files in it is in the way'],
  EISDIR: ['EISDIR', 'it is a directory; name a file'],
  ENOTDIR: ['ENOTDIR', 'a part of the path is a file, not a directory'],
  EACCES: ['EACCES', 'permission denied; check the owner and mode of the file and its directories'],
  EPERM: ['EACCES', 'the operation is not permitted; check the owner and attributes of the file'],
  EROFS: ['EACCES', 'the disk is read-only'],
  ENOSPC: ['ENOSPC', 'the disk is full; free some space'],
  EDQUOT: ['ENOSPC', 'the disk quota is used up; free some space'],
  EFBIG: ['EFBIG', 'the file is larger than the disk or a resource limit allows'],
  ENAMETOOLONG: ['EINVAL', 'the name is too long for the disk'],
  ELOOP: ['EINVAL', 'a symbolic link in the path loops'],
  EINVAL: ['EINVAL', 'the system refused an argument'],
  EBADF: ['EBADF', 'the file is closed, or not open for this'],
  ESTALE: ['ESTALE', 'the file is gone from the server; open it again'],
  ETIMEDOUT: ['ETIMEDOUT', 'the disk did not answer in time'],
  ENOTSUP: ['ENOTSUP', 'the disk does not support it'],
  EXDEV: ['ENOTSUP', 'the two paths are on different disks; copy, then delete'],
  ESPIPE: ['ENOTSUP', 'it is a pipe or a socket, which cannot seek'],
  EMFILE: ['EIO', 'too many files are open; close some or raise ulimit -n'],
};

/** Turns an error of `node:fs` into a {@link FileSystemError}; one that already is passes through. */
export function fromSystemError(error: unknown, operation: string, location?: Location): FileSystemError {
  if (isFileSystemError(error)) return error;
  const [code, detail] = MEANINGS[(error as { code?: string } | undefined)?.code ?? ''] ?? ['EIO', messageOf(error)];
  return failure(code, operation, location, detail, error);
}
