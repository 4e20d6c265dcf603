import type { FileSystem } from '../contracts/file-system.js';
import { failure } from '../errors.js';
import { Location, type LocationInput } from '../location/location.js';
import { checkOptions, type OptionTable } from '../support/unknown-options.js';
import { carryTree } from './tree/engine.js';
import { Mirror } from './tree/mirror.js';
import { SKIP_GUESSES, TREE_OPTIONS, type CopyProgress, type TreeOptions } from './tree/options.js';
import { Run } from './tree/run.js';

/** Options of {@link syncDirectory}. */
export interface SyncDirectoryOptions extends TreeOptions {
  /** Deletes the files at the target that the source lacks, except those that `filter` leaves out. */
  delete?: boolean;
  /** Compares sizes, and not times. */
  sizeOnly?: boolean;
}

/** What {@link syncDirectory} copied and deleted. */
export interface SyncResult extends CopyProgress {
  deleted: number;
}

const OPTIONS: OptionTable<SyncDirectoryOptions> = {
  ...TREE_OPTIONS,
  delete: 'delete* del prune mirror remove*',
  sizeOnly: null,
};
const LACKING = {
  [`move overwrite=true noClobber exclusive ${SKIP_GUESSES}`]:
    'it replaces what differs; transferFiles has move and skipExisting',
};

/** How a disk refuses a file where it has a directory, or the reverse. */
const IN_THE_WAY = ['EISDIR', 'ENOTDIR', 'EEXIST'];

/**
 * Copies each file beneath `source` that `target` lacks, has in another size, or has from an earlier time. A missing
 * source is `ENOENT`. Deleting comes last, and only if all of the source was listed.
 *
 * A file that fails does not stop the others; the error lists each in `failures`.
 */
export async function syncDirectory(
  fs: FileSystem,
  source: LocationInput,
  target: LocationInput,
  options: SyncDirectoryOptions = {},
): Promise<SyncResult> {
  checkOptions('syncDirectory', options, OPTIONS, LACKING);
  const [from, to] = [Location.of(source), Location.of(target)];
  const run = new Run(fs, { ...options, overwrite: true });
  const requireSource = async (): Promise<void> => {
    if (await fs.directoryExists(from, { signal: options.signal })) return;
    throw failure('ENOENT', 'sync', from, 'there is no such directory; check the path');
  };
  const pass = async (): Promise<number> => {
    const mirror = await Mirror.of(run, from, to, options.sizeOnly);
    await carryTree(run, [{ directory: from }], to, { mirror });
    // A listing is empty too if its directory has gone meanwhile.
    if (mirror.sawNothing) await requireSource();
    return options.delete && run.listedAll ? mirror.deleteExtras() : 0;
  };
  await requireSource();
  let deleted = await pass();
  if (deleted > 0 && !options.dryRun && run.failedWith(IN_THE_WAY)) {
    run.startAgain();
    deleted += await pass();
  }
  return { ...run.finish('sync'), deleted };
}
