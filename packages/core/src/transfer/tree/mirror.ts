import { createHash } from 'node:crypto';
import type { Disk } from '../../contracts/disk.js';
import { isFileSystemError } from '../../errors.js';
import { childLocation, type Location } from '../../location/location.js';
import { onDisk, parentsOf } from '../disk-names.js';
import { readPieces } from '../read-pieces.js';
import type { Item, Job } from './item.js';
import { nesting, type Side } from './overlap.js';
import type { Run } from './run.js';
import { Walk } from './walk.js';

// The most that S3 deletes in one request.
const BATCH_FILES = 1000;
/** The version of an S3 object that was written in one request is usually the MD5 of its bytes. */
const MD5 = /^"?([0-9a-f]{32})"?$/;

/** What the target has under one path. */
interface Present {
  length: number;
  time: number;
  version: string | undefined;
  linkText: string | undefined;
  /** The source has it too. */
  wanted: boolean;
}

/** Where one side keeps only whole seconds, a fraction on the other says nothing. */
function isNewer(source: number, target: number): boolean {
  return (target % 1000 === 0 ? Math.floor(source / 1000) * 1000 : source) > target;
}

/** The target of a sync as it was listed, so that neither side's order matters. */
export class Mirror {
  readonly #files = new Map<string, Present>();
  /** The directories of a disk, outermost first, that the source has not been seen to have. */
  readonly #directories = new Set<string>();
  /** Paths that were left out of the source. Nothing is known of them, so nothing at or beneath one is deleted. */
  readonly #unknown = new Set<string>();
  #targetInSource?: string;
  #sawNothing = true;

  private constructor(
    private readonly run: Run,
    private readonly target: Side,
    private readonly sizeOnly: boolean,
  ) {}

  static async of(run: Run, from: Location, to: Location, sizeOnly = false): Promise<Mirror> {
    const { fs, options } = run;
    const source = { location: from, disk: await fs.diskOf?.(from) };
    const target = { location: to, disk: await fs.diskOf?.(to) };
    const mirror = new Mirror(run, target, sizeOnly);
    const [inTarget, inSource] = [await nesting(target, source), await nesting(source, target)];
    if (inTarget?.path) mirror.spare(inTarget.path.slice(0, -1));
    if (inSource?.path && inSource.certain) mirror.#targetInSource = inSource.path;

    const onError = (error: unknown): void => {
      // Without the target's listing every file would seem to be missing; a disk fails one entry at a time.
      if (!target.disk || isFileSystemError(error, 'ENOTDIR')) throw error;
      run.fail(error);
    };
    const { filter, signal } = options;
    const origin = { ...target, kind: 'directory', name: '' } as const;
    const walk = new Walk(fs, origin, { links: 'keep', filter, signal, onError, onLeftOut: () => {} });
    for await (const item of walk.items({ directory: to })) mirror.#add(item);
    return mirror;
  }

  get sawNothing(): boolean {
    return this.#sawNothing;
  }

  spare(path: string): void {
    this.#unknown.add(path);
  }

  /** Notes that the source has `item`. False if it is a part of the target, which lies inside the source. */
  see({ name, kind }: Item): boolean {
    this.#sawNothing = false;
    if (this.#targetInSource && `${name}/`.startsWith(this.#targetInSource)) return false;
    const path = (this.target.disk && onDisk(name)) ?? name;
    const present = kind === 'directory' ? undefined : this.#files.get(path);
    if (present) present.wanted = true;
    if (kind === 'directory') this.#directories.delete(path);
    return true;
  }

  /** True unless the target's listing shows that the job is done already. */
  needs({ kind, path, source, content }: Job): boolean {
    const present = this.#files.get(path);
    if (!present || kind === 'directory') return true;
    if (kind === 'link' || present.linkText !== undefined) return content?.linkText !== present.linkText;
    if (source.length !== present.length) return true;
    return !this.sizeOnly && isNewer(source.lastModified.getTime(), present.time);
  }

  /**
   * An object has the time of its upload, so it is newer than the file it came from, and older than a file dated in the
   * future. Where its version proves that the bytes are the same, neither needs a copy.
   */
  async hasSameBytes({ path, source, target, origin }: Job, signal: AbortSignal): Promise<boolean> {
    const { disk } = this.target;
    const present = this.#files.get(path);
    if (present?.length !== source.length || present.linkText !== undefined || !disk === !origin.disk) return false;
    if (!disk && source.lastModified.getTime() <= Date.now()) return false;
    const digest = MD5.exec((disk ? source.version : present.version) ?? '')?.[1];
    if (!digest || digest !== (await this.#digestOf(disk ? target : source.location, signal))) return false;
    if (!this.run.options.dryRun) await disk?.setTime(target, source.lastModified);
    return true;
  }

  /** Deletes what the source lacks, and gives the number of files. */
  async deleteExtras(): Promise<number> {
    const isKnown = (path: string): boolean => ![...parentsOf(path), path].some((each) => this.#unknown.has(each));
    const extras = [...this.#files].filter(([path, { wanted }]) => !wanted && isKnown(path));
    const { disk, location: base } = this.target;
    const { dryRun, onChange } = this.run.options;
    let deleted = 0;
    for (let start = 0; start < extras.length; start += BATCH_FILES) {
      const batch = extras.slice(start, start + BATCH_FILES);
      const files = batch.map(([path, present]) => ({ ...present, location: childLocation(base, path) }));
      for (const { location, length } of dryRun ? files : await this.#delete(files, disk)) {
        deleted++;
        await onChange?.({ action: 'delete', source: location, length });
      }
    }
    for (const path of dryRun ? [] : [...this.#directories].filter(isKnown).reverse()) {
      const entry = { type: 'directory', location: childLocation(base, path), version: '' } as const;
      await disk!.remove(entry).catch((error: unknown) => this.run.fail(error));
    }
    return deleted;
  }

  /** Gives the files that went. */
  async #delete<T extends Present & { location: Location }>(files: T[], disk: Disk | undefined): Promise<T[]> {
    const { fs, options } = this.run;
    const { signal } = options;
    const stayed = new Set<string>();
    if (disk) {
      for (const { location, version } of files) {
        signal?.throwIfAborted();
        await disk.remove({ type: 'file', location, version: version! }).catch((error: unknown) => {
          stayed.add(location.path);
          // On a disk that folds case, this name may now lead to a file that has just been copied.
          if (!isFileSystemError(error, 'ESTALE')) this.run.fail(error);
        });
      }
    } else {
      try {
        const locations = files.map(({ location }) => location);
        await fs.deleteFiles(locations, { signal });
      } catch (error) {
        this.run.fail(error);
        if (!isFileSystemError(error) || !error.failures) return [];
        for (const { location } of error.failures) stayed.add(location?.path ?? '');
      }
    }
    return files.filter(({ location }) => !stayed.has(location.path));
  }

  #add({ kind, name, source, content }: Item): void {
    const { length, lastModified, version } = source;
    if (kind !== 'directory') {
      this.#files.set(name, {
        length,
        time: lastModified.getTime(),
        version,
        linkText: content?.linkText,
        wanted: false,
      });
    } else if (name !== '') this.#directories.add(name);
  }

  async #digestOf(location: Location, signal: AbortSignal): Promise<string> {
    const hash = createHash('md5');
    await using channel = await this.run.fs.newInputFile(location).open({ signal });
    const pieces = readPieces(channel, { end: await channel.size({ signal }), concurrency: 2, signal });
    for await (const piece of pieces) hash.update(piece);
    return hash.digest('hex');
  }
}
