import type { CallOptions } from '../contracts/channel.js';
import type { FileSystem } from '../contracts/file-system.js';
import type { FileEntry } from '../contracts/files.js';
import type { FileSystemError } from '../errors.js';
import { Location, childLocation, type LocationInput } from '../location/location.js';
import { checkCall } from '../support/call-options.js';
import { collision, escape, isHierarchical, looseForm, onDisk } from './disk-names.js';

/** A file to copy, and the path that it is to have beneath the target directory. */
export interface NamedFile {
  source: FileEntry;
  name: string;
}

/** One file of a {@link CopyPlan}. */
export interface PlannedCopy {
  source: FileEntry;
  target: Location;
  /** Earlier targets that differ only in case or Unicode form, which some disks take for the same file. */
  twins?: readonly Location[];
}

/** Where each file goes, and why the others go nowhere. */
export interface CopyPlan {
  copies: PlannedCopy[];
  refused: FileSystemError[];
}

/**
 * Gives each file a place of its own beneath `directory`. A blob store takes names literally. For a disk, a name that
 * starts with a slash or has a `..` segment is refused (`EINVAL`), and so is one whose place is taken (`EEXIST`).
 */
export async function planCopy(
  fs: FileSystem,
  files: readonly NamedFile[],
  directory: LocationInput,
  options: CallOptions = {},
): Promise<CopyPlan> {
  checkCall('planCopy', options);
  const { signal } = options;
  const base = Location.of(directory);
  const isPlain = ({ name }: NamedFile): boolean => onDisk(name) === name;
  const odd = files.filter((file) => !isPlain(file));
  // With plain, distinct names both kinds of store behave alike, and there is no need to ask which this is.
  const doubtful = odd.length > 0 || new Set(files.map(({ name }) => looseForm(name))).size < files.length;
  const disk = doubtful && (await isHierarchical(fs, base, { signal }));

  const plan: CopyPlan = { copies: [], refused: [] };
  const owners = new Map<string, Location>();
  const alike = new Map<string, Location[]>();
  // Plain names come first, so that `a/b` keeps its place against `a//b`.
  for (const { source, name } of [...files.filter(isPlain), ...odd]) {
    const path = disk ? onDisk(name) : name;
    if (path === undefined) {
      plan.refused.push(escape(source.location, base));
      continue;
    }
    const target = childLocation(base, path);
    const owner = owners.get(path);
    if (owner) {
      plan.refused.push(collision(source.location, owner));
      continue;
    }
    owners.set(path, source.location);
    const twins = alike.get(looseForm(path));
    if (disk) alike.set(looseForm(path), [...(twins ?? []), target]);
    plan.copies.push({ source, target, twins });
  }
  return plan;
}
