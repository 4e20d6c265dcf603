import { randomUUID } from 'node:crypto';
import { posix, sep } from 'node:path';
import type { CallOptions } from '../contracts/channel.js';
import type { FileSystem } from '../contracts/file-system.js';
import { failure, type FileSystemError } from '../errors.js';
import { childLocation, type Location } from '../location/location.js';

/** The path that a disk makes of `name`, or nothing if that may be outside the directory or is no file. */
export function onDisk(name: string): string | undefined {
  const segments = name.split(sep === '/' ? '/' : /[\\/]/);
  if (segments[0] === '' || segments.includes('..') || segments.at(-1) === '.') return undefined;
  return posix.normalize(segments.join('/'));
}

/** Equal for names that differ only in case or Unicode form, which some disks take for the same. */
export const looseForm = (name: string): string => name.normalize().toLowerCase();

/** The directories above a relative path, from the outermost: `a` and `a/b` for `a/b/c`. */
export function parentsOf(path: string): string[] {
  const parents: string[] = [];
  for (let end = path.indexOf('/'); end >= 0; end = path.indexOf('/', end + 1)) parents.push(path.slice(0, end));
  return parents;
}

/** Only a hierarchical store is sure that a directory is missing. */
export async function isHierarchical(fs: FileSystem, directory: Location, options: CallOptions): Promise<boolean> {
  return (await fs.directoryExists(childLocation(directory, randomUUID()), options)) === false;
}

/** The error for a file whose name {@link onDisk} refuses. */
export function escape(source: Location, directory: Location): FileSystemError {
  const detail = `on a disk its name could lead outside ${directory.redacted()}; copy it alone, to a name you choose`;
  return failure('EINVAL', 'copy', source, detail);
}

/** The error for a file whose copy would replace that of `other`. */
export function collision(source: Location, other: Location | string): FileSystemError {
  const name = typeof other === 'string' ? other : other.redacted();
  return failure('EEXIST', 'copy', source, `it would land on the same file as ${name}; copy it alone, to another name`);
}

/** On a disk that folds case, a twin's name leads to the file just written, and so shows the same version. */
export async function refuseFolded(
  fs: FileSystem,
  copy: { source: { location: Location }; target: Location; twins?: readonly Location[] },
  options: CallOptions,
): Promise<void> {
  const target = fs.newInputFile(copy.target);
  if (!(await target.exists(options))) return;
  const { version } = await target.stat(options);
  for (const twin of copy.twins ?? []) {
    const file = fs.newInputFile(twin);
    if ((await file.exists(options)) && (await file.stat(options)).version === version) {
      throw collision(copy.source.location, twin);
    }
  }
}
