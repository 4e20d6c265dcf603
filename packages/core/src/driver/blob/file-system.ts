import { platform } from '#platform';
import type { CallOptions, OpenOptions, SeekableByteChannel } from '../../contracts/channel.js';
import type { CopyOptions, DeleteOptions, FileSystem, ListOptions } from '../../contracts/file-system.js';
import type { DirectoryEntry, FileEntry, InputFile, OutputFile } from '../../contracts/files.js';
import type { StoreInfo } from '../../contracts/store.js';
import { Links } from '../../download/link/links.js';
import { failure, failureOfMany, isFileSystemError, type FileSystemError } from '../../errors.js';
import { requireFileLocation, type Location, type LocationInput } from '../../location/location.js';
import { checkCall } from '../../support/call-options.js';
import { FOR_MOVE, type EngineOptions } from '../../support/engine-options.js';
import { opensLazily } from '../../support/lazy-open.js';
import { assumedStore } from '../../support/store-of.js';
import { invalid, locationList, locationOf } from '../../support/validate.js';
import { streamCopy } from '../../transfer/stream-copy.js';
import { Channel } from '../channel/channel.js';
import { openMode } from '../channel/open-mode.js';
import { makeInputFile } from '../files/input-file.js';
import { Lifetime } from '../files/lifetime.js';
import { makeOutputFile } from '../files/output-file.js';
import type { BodyStream } from '../requests/ranged-read.js';
import { Retrier, type RetryOptions } from '../requests/retry.js';
import { BlobHandle, checked, statEntry } from './blob.js';
import { deleteBlob, deleteBlobs, deletePrefix } from './deletion.js';
import type { BlobDriver, ObjectAttributes, ObjectRef } from './driver.js';
import { listEntries, listPages } from './listing.js';
import { MultipartSink } from './multipart-sink.js';
import { BlobReadBackend, type ReadChannelOptions } from './read-backend.js';
import { readObject, readPart } from './read-object.js';
import { copyOnServer } from './server-copy.js';
import { moveOnServer } from './server-move.js';
import { StagedBackend, withDeadline } from './staged-backend.js';

/** The limit of S3 and GCS, kept everywhere so that a name that works in one store works in all. */
const MAX_KEY_BYTES = 1_024;
const EVEN_IF_READ_ONLY = true;

/** A unit of UTF-16 takes three bytes at most, so few keys need encoding. */
const isTooLong = (key: string): boolean =>
  key.length * 3 > MAX_KEY_BYTES && platform.toUtf8(key).length > MAX_KEY_BYTES;

/** The whole {@link FileSystem} contract for a blob store, from its {@link BlobDriver}. */
export class BlobFileSystem implements FileSystem {
  readonly schemes: readonly string[];
  readonly #driver: BlobDriver<ObjectRef, BodyStream>;
  readonly #lifetime = new Lifetime();
  readonly #retrier: Retrier;
  readonly #links: Links;
  #closing?: Promise<void>;

  constructor(driver: BlobDriver<ObjectRef, BodyStream>, options: RetryOptions = {}) {
    this.schemes = driver.schemes;
    this.#driver = driver;
    this.#links = new Links(driver.transport?.holdsBodies);
    this.#retrier = new Retrier(options, this.#lifetime.signal, () => driver.renewCredentials?.() ?? false);
  }

  newInputFile(location: LocationInput, length?: number): InputFile {
    const blob = this.#file(location, 'read', EVEN_IF_READ_ONLY);
    return makeInputFile(blob.location, length, {
      stat: async (options) => statEntry(blob, await blob.stat('stat', options?.signal)),
      readPart: (from, length, options) => readPart(blob, from, length, options?.signal),
      readAll: async (options) => readObject(blob, options?.signal),
      open: async (options) => {
        this.#lifetime.check('open', blob.location, options);
        return this.#readChannel(blob, { ...options, length, lazily: length !== undefined || opensLazily(options) });
      },
    });
  }

  newOutputFile(location: LocationInput): OutputFile {
    return this.#output(this.#file(location, 'write'));
  }

  async newByteChannel(location: LocationInput, options: OpenOptions = {}): Promise<SeekableByteChannel> {
    const blob = this.#file(location, 'open', EVEN_IF_READ_ONLY);
    const mode = openMode(options, blob.location);
    if (mode.write || mode.deleteOnClose) this.#refuseIfReadOnly('change', blob.location);
    if (mode.sync || mode.dsync) {
      throw failure(
        'ENOTSUP',
        'open',
        blob.location,
        'a blob store publishes on close, so it cannot honour sync or dsync',
      );
    }
    if (opensLazily(options) && !mode.write && !mode.deleteOnClose && mode.timeoutMs === undefined) {
      this.#lifetime.check('open', blob.location, options);
      return this.#readChannel(blob, { lazily: true });
    }
    return withDeadline(blob, 'open', options, async (signal) => {
      if (!mode.write) return this.#readChannel(blob, { signal, deleteOnClose: mode.deleteOnClose });
      const staged = await StagedBackend.open(blob, (kept) => this.#output(blob, kept), mode, signal);
      const position = mode.append ? await staged.size({}) : 0;
      return new Channel(staged, {
        ...mode,
        position,
        stat: (call) => staged.stat(call),
        hints: { location: blob.location },
      });
    });
  }

  async deleteFile(location: LocationInput, options: DeleteOptions = {}): Promise<void> {
    checkCall('deleteFile', options);
    await deleteBlob(this.#file(location, 'delete'), options);
  }

  async deleteFiles(locations: Iterable<LocationInput>, options: CallOptions = {}): Promise<void> {
    checkCall('deleteFiles', options);
    const blobs: BlobHandle[] = [];
    const refused: FileSystemError[] = [];
    for (const text of locationList(locations)) {
      const location = locationOf(text, this.schemes, 'delete');
      this.#refuseIfReadOnly('delete', location);
      requireFileLocation(location, 'delete');
      try {
        blobs.push(this.#file(location, 'delete'));
      } catch (error) {
        // A listing may give a name that no request can carry.
        if (!isFileSystemError(error) || !this.#servesBucketOf(location)) throw error;
        refused.push(error);
      }
    }
    this.#lifetime.check('delete files', undefined, options);
    const failures = refused.concat(await deleteBlobs(blobs, options.signal));
    if (failures.length > 0) throw failureOfMany('delete', failures);
  }

  async deleteDirectory(location: LocationInput, options: CallOptions = {}): Promise<void> {
    checkCall('deleteDirectory', options);
    await deletePrefix(this.#directory(location, 'delete'), options.signal);
  }

  async renameFile(source: LocationInput, target: LocationInput, options: CallOptions = {}): Promise<void> {
    checkCall('renameFile', options);
    const { signal } = options;
    const from = this.#file(source, 'rename');
    const to = this.#file(target, 'rename to');
    if (await moveOnServer(from, to, signal)) return;
    const { version } = await this.#copy(from, to, { signal, [FOR_MOVE]: true });
    await deleteBlob(from, { ifVersion: version, signal });
  }

  async renameDirectory(source: LocationInput, target: LocationInput, options: CallOptions = {}): Promise<void> {
    checkCall('renameDirectory', options);
    const { location } = this.#directory(source, 'rename');
    this.#directory(target, 'rename to');
    this.#lifetime.check('rename', location, options);
    throw failure('ENOTSUP', 'rename', location, 'a blob store has no directories; use copyDirectory, then delete');
  }

  async copyFile(source: LocationInput, target: LocationInput, options: CopyOptions = {}): Promise<void> {
    checkCall('copyFile', options);
    await this.#copy(this.#file(source, 'copy'), this.#file(target, 'copy to'), options);
  }

  async createDirectory(location: LocationInput, options: CallOptions = {}): Promise<void> {
    checkCall('createDirectory', options);
    this.#lifetime.check('create', this.#directory(location, 'create').location, options);
  }

  async directoryExists(location: LocationInput, options: CallOptions = {}): Promise<boolean | undefined> {
    checkCall('directoryExists', options);
    const directory = this.#directory(location, this.#driver.readOnly ? 'read' : 'list', EVEN_IF_READ_ONLY);
    this.#lifetime.check('list', directory.location, options);
    if (this.#driver.readOnly) return undefined;
    if (directory.ref.key === '') return true;
    for await (const page of listPages(directory, { limit: 1, signal: options.signal })) {
      if (page.objects.length > 0 || page.directories?.length) return true;
    }
    return this.#driver.keepsDirectories && (await directory.find('list', options.signal)) ? true : undefined;
  }

  async *listFiles(location: LocationInput, options: ListOptions = {}): AsyncIterable<FileEntry> {
    checkCall('listFiles', options);
    yield* listEntries(this.#directory(location, 'list'), true, options) as AsyncIterable<FileEntry>;
  }

  async *listChildren(location: LocationInput, options: ListOptions = {}): AsyncIterable<FileEntry | DirectoryEntry> {
    checkCall('listChildren', options);
    yield* listEntries(this.#directory(location, 'list'), false, options);
  }

  /** A URL by which anyone can read the file, or with `PUT` write it, until it expires. */
  async signedUrl(
    location: LocationInput,
    options: CallOptions & { expiresInSeconds: number; method?: 'GET' | 'PUT' },
  ): Promise<string> {
    checkCall('signedUrl', options);
    const operation = 'sign a URL for';
    const blob = this.#file(location, operation);
    const { expiresInSeconds, method = 'GET', signal } = options ?? {};
    if (!Number.isSafeInteger(expiresInSeconds) || expiresInSeconds < 1) {
      throw invalid('expiresInSeconds', 'a whole number of 1 or more', expiresInSeconds, blob.location);
    }
    if (method !== 'GET' && method !== 'PUT') throw invalid('method', 'GET or PUT', method, blob.location);
    this.#lifetime.check(operation, blob.location, options);
    const sign = this.#driver.signedUrl?.bind(this.#driver);
    if (!sign) throw failure('ENOTSUP', operation, blob.location, 'this store has no signed URLs');
    return blob.request({ operation, signal }, (attempt) => sign(blob.ref, { method, expiresInSeconds }, attempt));
  }

  async storeOf(text: LocationInput): Promise<StoreInfo> {
    const { location, ref, driver } = this.#resolve(text, 'look for', true);
    return { ...(driver.storeOf?.(ref) ?? assumedStore(location)), keepsDirectories: driver.keepsDirectories };
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#lifetime.close().then(() => this.#driver.close?.()));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #output(blob: BlobHandle, kept?: ObjectAttributes): OutputFile {
    return makeOutputFile(
      blob.location,
      this.#lifetime,
      (options, abort) => new MultipartSink(blob, options, abort, kept),
    );
  }

  #copy(source: BlobHandle, target: BlobHandle, options: CopyOptions & EngineOptions): Promise<{ version?: string }> {
    const sameStore = source.ref.server === target.ref.server;
    if (this.#driver.copy && sameStore) {
      return this.#lifetime.track(options, (signal) => copyOnServer(source, target, { ...options, signal }));
    }
    return streamCopy(this.newInputFile(source.location), this.#output(target), { ...options, sameStore });
  }

  async #readChannel(file: BlobHandle, options: ReadChannelOptions): Promise<SeekableByteChannel> {
    const backend = await BlobReadBackend.open(file, options);
    const stat = async (call: CallOptions): Promise<FileEntry> => statEntry(file, await backend.stat(call));
    return new Channel(backend, { hints: backend.hints, stat });
  }

  #refuseIfReadOnly(operation: string, location: Location): void {
    if (this.#driver.readOnly) throw failure('ENOTSUP', operation, location, 'this store can only read files by name');
  }

  #resolve(text: LocationInput, operation: string, evenIfReadOnly: boolean): BlobHandle {
    const location = locationOf(text, this.schemes, operation);
    if (!evenIfReadOnly) this.#refuseIfReadOnly(operation, location);
    const ref = checked(operation, location, () => this.#driver.resolve(location));
    if (isTooLong(ref.key)) {
      throw failure('EINVAL', operation, location, `its key is longer than ${MAX_KEY_BYTES} bytes of UTF-8`);
    }
    return new BlobHandle(location, ref, this.#driver, this.#retrier, this.#links);
  }

  #file(text: LocationInput, operation: string, evenIfReadOnly = false): BlobHandle {
    const blob = this.#resolve(text, operation, evenIfReadOnly);
    if (this.#driver.readOnly) return blob;
    requireFileLocation(blob.location, operation);
    if (blob.ref.key === '') throw failure('EINVAL', operation, blob.location, 'it names a bucket, not a file');
    return blob;
  }

  /** Tells a name that the store refuses from a mistake in what comes before it, by trying a harmless name there. */
  #servesBucketOf(location: Location): boolean {
    try {
      this.#file(location.sibling('a/').resolve('/a'), 'delete');
      return true;
    } catch {
      return false;
    }
  }

  #directory(text: LocationInput, operation: string, evenIfReadOnly = false): BlobHandle {
    const blob = this.#resolve(text, operation, evenIfReadOnly);
    const { key } = blob.ref;
    return key === '' || key.endsWith('/') ? blob : blob.neighbour(blob.location, `${key}/`);
  }
}
