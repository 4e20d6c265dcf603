import { platform } from '#platform';
import type { CallOptions, ReadAtOptions } from '../../contracts/channel.js';
import type { FileEntry, OutputFile } from '../../contracts/files.js';
import { FileSystemError, failure, isFileSystemError, messageOf } from '../../errors.js';
import { withSignals } from '../../support/abort.js';
import { checking } from '../../support/checksum.js';
import { startingOver } from '../../support/start-over.js';
import { readWhole } from '../../transfer/read-whole.js';
import type { WritableBackend } from '../channel/channel-backend.js';
import type { OpenMode } from '../channel/open-mode.js';
import { keptAttributes, statEntry, type BlobHandle } from './blob.js';
import { deleteBlob } from './deletion.js';
import type { ObjectAttributes, ObjectInfo } from './driver.js';
import { BlobReadBackend } from './read-backend.js';
import { ResumingReader } from './resuming-read.js';
import { openStage, type Stage } from './stage.js';

const UPLOAD_READ_BYTES = 1024 * 1024;

/** Gives the object as a file to write, whose new version starts from the attributes `kept`. */
type OutputWith = (kept?: ObjectAttributes) => OutputFile;

/** Runs `task` until `signal` aborts or `timeoutMs` has passed. Whatever it leaves running is then cancelled. */
export function withDeadline<T>(
  blob: BlobHandle,
  operation: string,
  { timeoutMs, signal }: CallOptions & { timeoutMs?: number },
  task: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  return withSignals([signal], async (controller) => {
    const expire = (): void =>
      controller.abort(failure('ETIMEDOUT', operation, blob.location, `it took over ${timeoutMs} ms; raise timeoutMs`));
    const timer = timeoutMs === undefined ? undefined : setTimeout(expire, timeoutMs);
    try {
      return await task(controller.signal);
    } finally {
      clearTimeout(timer);
      controller.abort();
    }
  });
}

async function download(blob: BlobHandle, info: ObjectInfo, stage: Stage, signal: AbortSignal): Promise<void> {
  const remote = new BlobReadBackend(new ResumingReader(blob, info), info.size, blob.hints);
  await startingOver(async () => {
    let position = 0;
    const check = blob.check(info, info.size > 0, signal);
    for await (const piece of checking(readWhole(remote, info.size, signal), check)) {
      await stage.bytes.writeAt(position, piece);
      position += piece.length;
    }
  }).finally(() => blob.endReading());
}

/** A writable channel on a blob store: a private copy that is published on close. */
export class StagedBackend implements WritableBackend {
  #changed: boolean;
  /** A write that failed halfway has left bytes that the caller never meant. */
  #damage?: FileSystemError;

  private constructor(
    private readonly blob: BlobHandle,
    private readonly output: OutputWith,
    private readonly mode: OpenMode,
    private readonly opened: ObjectInfo | undefined,
    private readonly stage: Stage,
  ) {
    this.#changed = !opened || (mode.truncateExisting && opened.size > 0);
  }

  /** Finds the object, and downloads it unless its content is about to be dropped. */
  static async open(blob: BlobHandle, output: OutputWith, mode: OpenMode, signal: AbortSignal): Promise<StagedBackend> {
    const { location, driver } = blob;
    const source = mode.truncateExisting || mode.createNew ? blob : blob.beginReading();
    const finding = mode.create ? source.find('open', signal) : source.stat('open', signal);
    const info = await finding.finally(() => (source === blob ? undefined : source.endReading()));
    if (info && mode.createNew) throw failure('EEXIST', 'open', location, 'it already exists, and createNew is set');
    const stage = await openStage(location, driver.staging === 'memory');
    try {
      if (info && !mode.truncateExisting) await download(blob.beginReading(), info, stage, signal);
    } catch (error) {
      await stage.remove();
      throw error;
    }
    return new StagedBackend(blob, output, mode, info, stage);
  }

  size(options: CallOptions): number | Promise<number> {
    return this.stage.bytes.size(options);
  }

  async stat(options: CallOptions): Promise<FileEntry> {
    const { blob, opened } = this;
    if (opened && !this.#changed) return statEntry(blob, opened);
    return { type: 'file', location: blob.location, length: await this.size(options), lastModified: new Date() };
  }

  readAt(position: number, target: Uint8Array, options: ReadAtOptions): Promise<number> {
    return this.stage.bytes.readAt(position, target, options);
  }

  async writeAt(position: number, source: Uint8Array): Promise<void> {
    try {
      await this.stage.bytes.writeAt(position, source);
      this.#changed = true;
    } catch (error) {
      this.#damage ??= error as FileSystemError;
      throw error;
    }
  }

  async truncate(size: number): Promise<void> {
    await this.stage.bytes.truncate(size);
    this.#changed = true;
  }

  async close({ signal }: CallOptions): Promise<void> {
    const { blob, mode, opened, stage } = this;
    const call = { signal, timeoutMs: mode.timeoutMs };
    if (mode.deleteOnClose) {
      await stage.remove();
      if (opened)
        await withDeadline(blob, 'delete', call, (signal) => deleteBlob(blob, { ifVersion: opened.version, signal }));
      return;
    }
    try {
      if (this.#damage) throw this.#damage;
      if (this.#changed) await withDeadline(blob, 'write', call, (signal) => this.#publish(signal));
    } catch (error) {
      await stage.bytes.close({});
      throw this.#naming(error, signal);
    }
    await stage.remove();
  }

  async #publish(signal: AbortSignal): Promise<void> {
    const { bytes } = this.stage;
    const pieces = async function* (): AsyncGenerator<Uint8Array> {
      const piece = platform.allocate(Math.max(1, Math.min(UPLOAD_READ_BYTES, sizeHint)));
      for (let position = 0, count; (count = await bytes.readAt(position, piece, {})) > 0; position += count) {
        yield piece.subarray(0, count);
      }
    };
    const sizeHint = await bytes.size({});
    const { opened } = this;
    const kept = opened && keptAttributes(opened);
    // The encoding describes the old bytes, so it goes when they all do.
    if (kept && this.mode.truncateExisting) delete kept.contentEncoding;
    const condition = opened ? { ifVersion: opened.version } : { exclusive: true };
    await startingOver(() => this.output(kept).write(pieces(), { ...condition, sizeHint, signal }));
  }

  /** Adds where the unpublished bytes are. An abort's reason is the caller's own, so there a warning says it. */
  #naming(error: unknown, signal?: AbortSignal): unknown {
    const { location } = this.blob;
    const kept = this.stage.path ? `. The unpublished data is kept in ${this.stage.path}` : '';
    if (signal?.aborted && error === signal.reason) {
      if (kept) platform.warn(`Closing ${location.redacted()} was aborted${kept}`, 'FS_STAGED_FILE_KEPT');
      return error;
    }
    const code = isFileSystemError(error) ? error.code : 'EIO';
    const raced = code === 'EEXIST' && !this.mode.createNew;
    const message = raced
      ? `Cannot write ${location.redacted()}: another writer created it meanwhile`
      : messageOf(error);
    return new FileSystemError(raced ? 'ESTALE' : code, message + kept, { location, cause: error });
  }
}
