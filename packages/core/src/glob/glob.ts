import type { FileSystem, ListOptions } from '../contracts/file-system.js';
import type { FileEntry } from '../contracts/files.js';
import { isFileSystemError } from '../errors.js';
import { childLocation, type Location, type LocationInput } from '../location/location.js';
import { checkOptions, type OptionTable } from '../support/unknown-options.js';
import { checkMethods } from '../support/validate.js';
import { advance, matchesPath, parsePattern, type Step } from './steps.js';

const OPTIONS: OptionTable<Omit<ListOptions, 'prefix'>> = { signal: null, onError: null };

/**
 * The files that match `pattern`, lazily, once each and in no promised order. It lists only what can match.
 *
 * In the path, `*` is any text within a segment, `?` one character, `[a-z]` and `[!a-z]` one of a class, `{a,b}` either
 * text, and a segment `**` any number of directories. A backslash makes the next character literal, and every other
 * character is literal already. Names that start with a dot match like any other.
 */
export async function* glob(
  fs: FileSystem,
  pattern: LocationInput,
  options: Omit<ListOptions, 'prefix'> = {},
): AsyncGenerator<FileEntry, void, undefined> {
  checkMethods('file system', fs, ['listFiles']);
  const { signal, onError } = checkOptions('glob', options, OPTIONS);
  const { root, steps } = parsePattern(pattern);
  signal?.throwIfAborted();
  yield* new Walk(fs, { signal, onError }).beneath(root, steps);
}

/** The fewest prefixes whose listings cover every wildcard, and do not overlap. */
function prefixesOf(steps: Step[]): string[] {
  const all = steps.filter((step) => step.kind === 'wildcard').map((step) => step.prefix);
  const kept: string[] = [];
  for (const prefix of all.sort()) if (kept.length === 0 || !prefix.startsWith(kept.at(-1)!)) kept.push(prefix);
  return kept;
}

/** A pattern may name a file as a directory or the reverse, which is only a miss. */
function ignoreMiss(error: unknown, ...codes: string[]): void {
  if (!isFileSystemError(error) || !codes.includes(error.code)) throw error;
}

/** Takes all the alternatives through each directory together, so that none is visited twice. */
class Walk {
  constructor(
    private readonly fs: FileSystem,
    private readonly options: ListOptions,
  ) {}

  async *beneath(directory: Location, steps: Step[]): AsyncGenerator<FileEntry> {
    // Plain directories need no listing. Skipping them in a loop keeps a long path off the stack.
    while (steps.every((step) => step.kind === 'literal' && step.next && step.prefix === steps[0]!.prefix)) {
      if (steps.length === 0) return;
      directory = directory.appendSuffix(`${steps[0]!.prefix}/`);
      steps = steps.map((step) => step.next!);
    }
    try {
      yield* steps.some((step) => step.kind === 'deep') ? this.#deep(directory, steps) : this.#level(directory, steps);
    } catch (error) {
      ignoreMiss(error, 'ENOTDIR');
    }
  }

  async *#deep(directory: Location, steps: Step[]): AsyncGenerator<FileEntry> {
    for await (const entry of this.fs.listFiles(directory, this.options)) {
      if (matchesPath(steps, entry.location.path.slice(directory.path.length))) yield entry;
    }
  }

  async *#level(directory: Location, steps: Step[]): AsyncGenerator<FileEntry> {
    const literals = new Set(steps.filter((step) => step.kind === 'literal').map((step) => step.prefix));
    for (const name of literals) {
      const { beneath, matches } = advance(steps, name);
      if (matches && name !== '') yield* this.#file(childLocation(directory, name));
      if (beneath.length > 0) yield* this.beneath(directory.appendSuffix(`${name}/`), beneath);
    }
    for (const prefix of prefixesOf(steps)) {
      for await (const entry of this.fs.listChildren(directory, { ...this.options, prefix })) {
        const name = entry.location.path.slice(directory.path.length, entry.type === 'file' ? undefined : -1);
        // A provider that ignores `prefix` must not cause duplicates.
        if (literals.has(name) || !name.startsWith(prefix)) continue;
        const { beneath, matches } = advance(steps, name);
        if (entry.type === 'directory') yield* this.beneath(entry.location, beneath);
        else if (matches) yield entry;
      }
    }
  }

  async *#file(location: Location): AsyncGenerator<FileEntry> {
    try {
      yield await this.fs.newInputFile(location).stat({ signal: this.options.signal });
    } catch (error) {
      ignoreMiss(error, 'ENOENT', 'EISDIR', 'ENOTDIR');
    }
  }
}
