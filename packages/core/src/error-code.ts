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
