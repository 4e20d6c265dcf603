import type { FileSystem } from '../contracts/file-system.js';
import type { LocationLike } from '../location/location.js';
import { invalid } from '../support/validate.js';
import { carryTree } from './tree/engine.js';
import type { CopyProgress, TransferOptions, TransferSource } from './tree/options.js';
import { Run } from './tree/run.js';

/**
 * Copies or moves files and trees to `target`, as `copyDirectory` copies one tree. If any target is also a source,
 * under whatever name, it fails with `EINVAL` before anything changes.
 */
export async function transferFiles(
  fs: FileSystem,
  sources: readonly TransferSource[],
  target: LocationLike,
  options: TransferOptions = {},
): Promise<CopyProgress> {
  const given: unknown = sources;
  if (!Array.isArray(given) || !given.every((each) => typeof each === 'object' && each !== null)) {
    throw invalid('sources', 'an array of { file } and { directory }', sources);
  }
  const run = new Run(fs, options);
  await carryTree(run, sources, target);
  return run.finish(options.move ? 'move' : 'copy');
}
