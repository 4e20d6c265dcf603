import type { FileEntry } from '../../contracts/files.js';
import type { LinkModel } from '../../download/link/link-model.js';
import { LINK, type LinkHints, type Links } from '../../download/link/links.js';
import { failure, isFileSystemError, withFacts } from '../../errors.js';
import type { Location } from '../../location/location.js';
import { attributesOf } from '../../support/attributes.js';
import { withCheck, type Check } from '../../support/checksum.js';
import { withGrace } from '../../support/grace.js';
import type { Attempt } from '../requests/attempt.js';
import type { Call } from '../requests/call.js';
import type { BodyStream } from '../requests/ranged-read.js';
import type { Retrier } from '../requests/retry.js';
import { StoreError, isMissingKey } from '../requests/store-error.js';
import type { BlobDriver, ObjectAttributes, ObjectInfo, ObjectRef } from './driver.js';

/** The metadata entry by which a write whose answer was lost recognises its own object. */
export const WRITE_ID = 'fs-write-id';

/** Runs a driver's check that needs no I/O, and puts its refusal in the usual words. */
export function checked<T>(operation: string, location: Location, check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw error instanceof StoreError ? failure(error.code, operation, location, error.message) : error;
  }
}

/** Refuses attributes that the store of `blob` cannot keep. */
export function checkStorable({ driver, location }: BlobHandle, operation: string, attributes: ObjectAttributes): void {
  const check = (write: ObjectAttributes): void => checked(operation, location, () => driver.checkWrite?.(write));
  try {
    if (Object.keys(attributes.metadata ?? {}).some((name) => name.toLowerCase() === WRITE_ID)) {
      throw failure('EINVAL', operation, location, `the metadata name ${WRITE_ID} is reserved`);
    }
    check(attributes);
  } catch (error) {
    // The metadata is at fault if the rest passes without it.
    check({ ...attributes, metadata: undefined });
    throw isFileSystemError(error) ? withFacts(error, { badMetadata: true }) : error;
  }
}

/** An object or a prefix, with the means to send requests about it. */
export class BlobHandle {
  /** It may hold credentials, which must not show when a writer is logged. */
  readonly #ref: ObjectRef;

  constructor(
    readonly location: Location,
    ref: ObjectRef,
    readonly driver: BlobDriver<ObjectRef, BodyStream>,
    private readonly retrier: Retrier,
    private readonly links: Links,
    /** Only a handle that is being read has one. */
    readonly link?: LinkModel,
  ) {
    this.#ref = ref;
  }

  get ref(): ObjectRef {
    return this.#ref;
  }

  get #host(): string {
    return `${this.ref.server ?? ''}/${this.ref.bucket}`;
  }

  /** What a reader of it tells read-ahead. */
  get hints(): LinkHints {
    const { transport, hints } = this.driver;
    const shared = transport?.prefersShared && { prefersShared: transport.prefersShared.bind(transport) };
    return { ...shared, ...hints, location: this.location, progressive: true, store: this.links, [LINK]: this.link };
  }

  request<T>(call: Omit<Call, 'location' | 'host'>, task: (attempt: Attempt) => Promise<T>): Promise<T> {
    const connected = this.link?.connected;
    const send = connected ? (attempt: Attempt) => task({ ...attempt, connected }) : task;
    return this.retrier.run({ ...call, location: this.location, host: this.#host }, send);
  }

  /** See {@link Retrier.watch}. */
  watch<T>(signal: AbortSignal | undefined, task: (attempt: Attempt) => Promise<T>): Promise<T> {
    return this.retrier.watch(signal, task);
  }

  /** Sends a request that cleans up: even after an abort, behind no other request, and for a few seconds at most. */
  cleanUp<T>(operation: string, task: (attempt: Attempt) => Promise<T>): Promise<T> {
    return withGrace([AbortSignal.abort()], (signal) => this.request({ operation, signal, cleanup: true }, task));
  }

  stat(operation: string, signal?: AbortSignal): Promise<ObjectInfo> {
    return this.request({ operation, signal }, (attempt) => this.driver.stat(this.ref, attempt));
  }

  /** As `stat`, but a missing object is `undefined`. A missing bucket is still an error. */
  find(operation: string, signal?: AbortSignal): Promise<ObjectInfo | undefined> {
    return this.request({ operation, signal }, (attempt) =>
      this.driver.stat(this.ref, attempt).catch((error: unknown) => {
        if (isMissingKey(error)) return undefined;
        throw error;
      }),
    );
  }

  /** The check of a download of one version. With `ask`, a checksum that is not stated yet is worth a request. */
  check({ version, checksum }: Pick<ObjectInfo, 'version' | 'checksum'>, ask: boolean, signal?: AbortSignal): Check {
    const { driver, ref, location } = this;
    const found =
      checksum || !ask || !driver.checksum
        ? Promise.resolve(checksum)
        : this.request({ operation: 'read', signal }, (attempt) => driver.checksum!(ref, version, attempt));
    return { location, checksum: found, tries: this.retrier.transferTries };
  }

  /** The same object for one reader, who must call `endReading` on it. */
  beginReading(): BlobHandle {
    const { location, driver, retrier, links } = this;
    const ref = driver.beginReading?.(this.ref) ?? this.ref;
    return new BlobHandle(location, ref, driver, retrier, links, links.to(this.#host));
  }

  async endReading(): Promise<void> {
    await this.driver.endReading?.(this.ref);
  }

  /** Another key of the same bucket. */
  neighbour(location: Location, key: string): BlobHandle {
    return new BlobHandle(location, { ...this.ref, key }, this.driver, this.retrier, this.links);
  }

  sharesBucket({ ref }: BlobHandle): boolean {
    return this.ref.server === ref.server && this.ref.bucket === ref.bucket;
  }
}

/** The entry of a listing. */
export function listedEntry(location: Location, { size, lastModified, version }: ObjectInfo): FileEntry {
  return { type: 'file', location, length: size, lastModified, version };
}

/** The attributes that pass to a copy or a new version: all but the id of the write. */
export function keptAttributes(info: ObjectInfo): ObjectAttributes {
  const metadata = { ...info.metadata };
  delete metadata[WRITE_ID];
  return { ...attributesOf(info), metadata, native: info.native };
}

/** The entry of `stat`, with the user's own metadata and the way to check a download. */
export function statEntry(blob: BlobHandle, info: ObjectInfo): FileEntry {
  const entry = { ...listedEntry(blob.location, info), ...attributesOf(keptAttributes(info)) };
  return info.checksum || blob.driver.checksum ? withCheck(entry, (signal) => blob.check(info, true, signal)) : entry;
}
