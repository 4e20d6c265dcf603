import type { FileSystem } from '../contracts/file-system.js';
import { failure } from '../errors.js';
import { Location, type LocationLike } from '../location/location.js';
import { integerOption, invalid, locationOf } from '../support/validate.js';
import { planCopy, type CopyPlan, type NamedFile, type PlannedCopy } from './copy-plan.js';
import { runCopyPlan, type RunCopyOptions } from './run-copy-plan.js';

/** How far {@link copyDirectory} has come. */
export interface CopyProgress {
  /** Files that are whole at the target. */
  files: number;
  /** Bytes copied, with those of files under way. */
  bytes: number;
  totalFiles: number;
  totalBytes: number;
}

/** Options of {@link copyDirectory}. */
export interface CopyDirectoryOptions extends RunCopyOptions {
  /** Replaces files at the target; without it each is `EEXIST`. */
  overwrite?: boolean;
  /** Called as bytes move, and after each file. */
  onProgress?: (progress: CopyProgress) => void;
}

/** Where the two directories overlap, a file must not be replaced while it waits for its own turn. */
function sparingSources({ copies, refused }: CopyPlan): CopyPlan {
  const key = ({ scheme, host, port, path }: Location): string => `${scheme?.toLowerCase()}:${host}:${port}/${path}`;
  const sources = new Set(copies.map(({ source }) => key(source.location)));
  const overlaps = ({ target }: PlannedCopy): boolean => sources.has(key(target));
  const errors = copies.filter(overlaps).map(({ source, target }) => {
    const detail = `its target ${target.redacted()} is one of the files being copied; choose another directory`;
    return failure('EINVAL', 'copy', source.location, detail);
  });
  return { copies: copies.filter((copy) => !overlaps(copy)), refused: [...refused, ...errors] };
}

/**
 * Copies every file beneath `source` to the same path beneath `target`, and gives the final count. A missing source
 * has no files. The listing is taken whole before the first copy, so `target` may be inside `source`.
 *
 * A file that fails, or that {@link planCopy} refuses, does not stop the others; the error lists each in `failures`.
 */
export async function copyDirectory(
  fs: FileSystem,
  source: LocationLike,
  target: LocationLike,
  options: CopyDirectoryOptions = {},
): Promise<CopyProgress> {
  const { overwrite, onProgress, signal } = options;
  const from = Location.of(source);
  const to = fs.schemes ? locationOf(target, fs.schemes, 'copy to') : Location.of(target);
  integerOption('concurrency', options.concurrency);
  if (onProgress !== undefined && typeof onProgress !== 'function')
    throw invalid('onProgress', 'a function', onProgress);

  const start = from.path === '' || from.path.endsWith('/') ? from.path.length : from.path.length + 1;
  const files: NamedFile[] = [];
  for await (const entry of fs.listFiles(from, { signal })) {
    files.push({ source: entry, name: entry.location.path.slice(start) });
  }
  const placed = await planCopy(fs, files, to, { signal });
  const plan = overwrite ? sparingSources(placed) : placed;

  const totalBytes = plan.copies.reduce((sum, copy) => sum + copy.source.length, 0);
  const progress: CopyProgress = { files: 0, bytes: 0, totalFiles: plan.copies.length, totalBytes };
  const copy = async (file: PlannedCopy, signal: AbortSignal): Promise<void> => {
    let counted = 0;
    const report = (bytes: number): void => {
      progress.bytes += bytes - counted;
      counted = bytes;
      onProgress?.({ ...progress });
    };
    await fs.copyFile(file.source.location, file.target, { overwrite, signal, onProgress: report });
    progress.files++;
    report(Math.max(counted, file.source.length));
  };
  await runCopyPlan(fs, plan, copy, options);
  return progress;
}
