import { isFileSystemError, planCopy, runCopyPlan, type CopyPlan, type Location, type NamedFile } from '@fs/core';
import { failure } from '@fs/core/driver';
import type { Context } from '../context.js';
import { isRoot } from '../operands/bucket.js';
import { isLocal, requireStored, type Operand, type Pipe } from '../operands/operand.js';
import { filesOf, requireRecursive, select, type Selection } from '../operands/selection.js';
import { refuseWholeBucket } from '../operands/whole-bucket.js';
import { removeEmptied } from '../transfer/empty-directories.js';
import { refuseOverlap } from '../transfer/overlap.js';
import { transferFile } from '../transfer/transfer.js';
import { UsageError } from '../usage-error.js';
import { concatenate } from './cat.js';

interface Source {
  selection: Selection;
  files: NamedFile[];
}

async function isDirectory({ fs, signal }: Context, target: Location): Promise<boolean> {
  if (target.path.endsWith('/') || isRoot(target)) return true;
  try {
    if (!(await fs.directoryExists(target, { signal }))) return false;
    return isLocal(target) || !(await fs.newInputFile(target).exists({ signal }));
  } catch (error) {
    // Uploading must not need the right to list.
    if (isFileSystemError(error, 'EACCES')) return false;
    throw error;
  }
}

async function gather(context: Context, operand: Operand, move: boolean): Promise<Source> {
  if (operand.kind === 'pipe') throw new UsageError(`${operand.path} has no name to copy it under; copy it on its own`);
  const selection = await select(context, operand);
  requireRecursive(context, selection, move ? 'move' : 'copy');
  if (move && !context.options.force) refuseWholeBucket(selection);
  const files: NamedFile[] = [];
  for await (const file of filesOf(context, selection)) files.push(file);
  return { selection, files };
}

/** Several directories would merge if each gave only its contents, as `cp -r photos/* target` would show. */
function underOwnName({ selection, files }: Source): NamedFile[] {
  const directory = selection.kind === 'directory' && selection.location.path.split('/').findLast(Boolean);
  return directory ? files.map(({ source, name }) => ({ source, name: `${directory}/${name}` })) : files;
}

async function planFor(context: Context, sources: Source[], target: Location): Promise<CopyPlan> {
  const { fs, signal } = context;
  const only = sources.length === 1 ? sources[0] : undefined;
  if (only?.selection.kind === 'file' && !(await isDirectory(context, target))) {
    return { copies: [{ source: only.selection.entry, target }], refused: [] };
  }
  if (
    isLocal(target) &&
    !isRoot(target) &&
    (await fs.newInputFile(target.toString().replace(/\/$/, '')).exists({ signal }))
  ) {
    throw failure('ENOTDIR', 'copy into', target, 'it is a file; name a directory');
  }
  return planCopy(fs, only?.files ?? sources.flatMap(underOwnName), target, { signal });
}

async function fromPipe(context: Context, source: Pipe, target: Location): Promise<void> {
  if (await isDirectory(context, target)) {
    throw new UsageError(`${source.path} has no name to take into ${target.redacted()}; add a file name to the target`);
  }
  if (!process.stdin.isTTY) await context.report.startProgress(() => context.tally.bytes, undefined);
  await transferFile(context, { source, target, move: false, signal: context.signal });
}

async function copyOrMove(context: Context, operands: Operand[], move: boolean): Promise<void> {
  const { fs, options, report, signal, tally } = context;
  const [from, to] = [operands.slice(0, -1), operands.at(-1)!];
  if (from.length === 0) throw new UsageError('The target is missing; write . for the current directory');
  if (to.kind === 'pipe') return concatenate(context, from, to);
  if (from.length === 1 && from[0]!.kind === 'pipe') return fromPipe(context, from[0]!, to.location);

  const sources: Source[] = [];
  for (const operand of from) sources.push(await gather(context, operand, move));
  const plan = await planFor(context, sources, to.location);
  await refuseOverlap(context, plan.copies);
  const total = plan.copies.reduce((sum, { source }) => sum + source.length, 0);
  let skipped = 0;
  await report.startProgress(() => tally.bytes + skipped, total);
  await runCopyPlan(
    fs,
    plan,
    async ({ source, target }, signal) => {
      if (!(await transferFile(context, { source, target, move, signal }))) skipped += source.length;
    },
    { concurrency: options.concurrency, signal },
  );
  if (!move || options.dryRun || !options.recursive) return;
  for (const { selection, files } of sources) if (files.length > 0) await removeEmptied(selection, files);
}

/** `fsctl cp` */
export function copy(context: Context, operands: Operand[]): Promise<void> {
  return copyOrMove(context, operands, false);
}

/** `fsctl mv` */
export function move(context: Context, operands: Operand[]): Promise<void> {
  for (const operand of operands) requireStored(operand, 'mv');
  return copyOrMove(context, operands, true);
}
