import { ON_HELD, type RunOptions } from '../../download/block-request.js';
import type { Checksum } from '../../support/checksum.js';
import { readBody } from '../http/body.js';
import { withFraming } from '../http/range.js';
import type { Attempt } from '../requests/attempt.js';
import { report } from '../requests/diagnostics.js';
import { DownloadGauge, type Download } from '../requests/download.js';
import { FailedRange, provesWhole, type ReadRequest } from '../requests/ranged-read.js';
import { StoreError, hasCode, isMissingKey, staleVersion, transient } from '../requests/store-error.js';
import { isOnTrial, receiveBody, recoded, type Answer } from './answer-body.js';
import type { BlobHandle } from './blob.js';
import type { ObjectInfo } from './driver.js';
import { HeldBodies } from './held-bodies.js';

/** A stall costs a whole time-out, so a trickle between stalls must not keep a read alive for ever. */
const ADVANCE_BETWEEN_STALLS_BYTES = 1024 * 1024;
/** To examine a body means to copy it. For a larger one, a request for the object's attributes costs less. */
const MAX_EXAMINED_BYTES = 8 * 1024 * 1024;
/** Before the size is known, a range runs on this far at most: some servers count in 32 bits. */
const MAX_BLIND_RUN_BYTES = 1024 * 1024 * 1024;

/** The version that reads are held to. */
export interface Pin {
  version?: string;
  size: number;
  checksum?: Checksum;
  /** How the object is known to be stored. */
  contentEncoding?: string;
  describe?: Answer['describe'];
}

/** The options of one read. */
export interface ReadCall extends RunOptions {
  /** The verb in its errors. Default: read. */
  operation?: string;
  /** It starts a download of the whole object, so the pin should get its checksum. */
  whole?: boolean;
  /** The length that the caller declared. */
  declaredSize?: number;
  /** Gives up a body that is held back after the read. */
  holdSignal?: AbortSignal;
}

/** One read, across its attempts. */
interface Transfer {
  /** At `end` it takes the last bytes, wherever they turn out to start. */
  from: number | 'end';
  length: number;
  done: number;
  call: ReadCall;
  /** A range counted from the end has failed, perhaps because the server does not know that form. */
  avoidsSuffix?: boolean;
  target: () => Uint8Array;
  /** Another thread's write to the target, for an attempt that has ended. */
  lastWrite?: Promise<void>;
}

/** The size that an answer states, unless that is only the length of a body that may not be the whole object. */
function provedSize(request: ReadRequest, answer: Answer): number | undefined {
  const { size, end, rangeUnstated } = answer;
  if (!rangeUnstated || size === undefined || size !== end) return size;
  return provesWhole(request, size) && !answer.encoding ? size : undefined;
}

/** The server refused the form of a range, or made nonsense of it, such as a `Content-Length: NaN` that HTTP cannot parse. */
function blamesTheRange(error: StoreError): boolean {
  const isGarbled = String((error.options.cause as { code?: unknown } | undefined)?.code).startsWith('HPE_');
  return isGarbled || error instanceof FailedRange || ['EOF', 'EINVAL', 'ENOTSUP'].includes(error.code);
}

/** Reads ranges of one version of an object, and resumes a broken body at its first missing byte. */
export class ResumingReader {
  readonly #gauge = new DownloadGauge();
  readonly #held = new HeldBodies();
  #closed = false;

  /** Without `pin`, the first answer sets it. */
  constructor(
    private readonly blob: BlobHandle,
    public pin?: Pin,
  ) {}

  /** Describes the pinned version. Unless an answer has done that, it sends a request, which also sets the pin. */
  async stat(operation: string, signal?: AbortSignal): Promise<ObjectInfo> {
    if (!this.pin?.describe) await this.blob.request({ operation, signal }, (attempt) => this.#stat(attempt));
    const { describe, size, version } = this.pin!;
    return { ...describe!(), size, version };
  }

  /**
   * Reads `length` bytes, or as many as there are, and gives the count. `target` is not called before `pin` is known,
   * so it may allocate by the object's size.
   */
  async read(from: number | 'end', length: number, target: () => Uint8Array, call: ReadCall): Promise<number> {
    const { operation = 'read', signal } = call;
    const transfer: Transfer = { from, length, done: 0, target, call };
    if (this.#missing(transfer) <= 0) return 0;
    const held = from === 'end' ? undefined : this.#held.take(from);
    if (held) await this.#goOn(held, transfer);
    if (this.#missing(transfer) <= 0) return transfer.done;
    let before = 0;
    const advanced = (error: StoreError): boolean =>
      transfer.done - before >= (error.code === 'ETIMEDOUT' ? ADVANCE_BETWEEN_STALLS_BYTES : 1);
    const reading = this.blob.request({ operation, signal, advanced }, async (attempt) => {
      before = transfer.done;
      try {
        if (transfer.lastWrite) await transfer.lastWrite;
        if (from === 'end' && !this.pin) await this.#attemptFromEnd(transfer, attempt);
        while (this.#missing(transfer) > 0) await this.#ask(transfer, attempt);
      } catch (error) {
        throw this.pin && isMissingKey(error) ? staleVersion() : error;
      }
    });
    await reading.finally(() => transfer.lastWrite);
    return transfer.done;
  }

  /** Gives up the bodies that are held back. */
  close(): void {
    this.#closed = true;
    this.#held.clear();
  }

  /** Reads on in an answer that has been checked. If it has broken off meanwhile, what is missing is asked for anew. */
  async #goOn(answer: Answer, transfer: Transfer): Promise<void> {
    try {
      await this.blob.watch(transfer.call.signal, (attempt) => this.#takeBody(answer, transfer, attempt));
    } catch (error) {
      if ('destroy' in answer.body) answer.body.destroy();
      if (!(error instanceof StoreError && error.options.transient)) throw error;
    }
  }

  /** How much to ask for: what is missing, and all that the caller means to read after it. */
  #asked(transfer: Transfer): number {
    const { runEnd = 0, declaredSize = Infinity } = transfer.call;
    const missing = this.#missing(transfer);
    if (missing <= 0 || !this.blob.link?.runsOn || this.#held.isSlow || this.#held.isInVain) return missing;
    const position = this.#position(transfer) + transfer.done;
    const end = Math.min(runEnd, declaredSize, this.pin?.size ?? position + MAX_BLIND_RUN_BYTES);
    return Math.max(missing, end - position);
  }

  #position({ from, length }: Transfer): number {
    return from === 'end' ? Math.max(0, (this.pin?.size ?? 0) - length) : from;
  }

  #missing(transfer: Transfer): number {
    return Math.min(transfer.length, (this.pin?.size ?? Infinity) - this.#position(transfer)) - transfer.done;
  }

  /** Sets the pin, and with the same request gets the last bytes if the server understands such a range. */
  async #attemptFromEnd(transfer: Transfer, attempt: Attempt): Promise<void> {
    const { driver, ref } = this.blob;
    const request = { position: 0, length: transfer.length, fromEnd: true };
    const unlessRefused = (error: unknown): undefined => {
      if (!(error instanceof StoreError)) throw error;
      if (error.options.throttled || error.options.expired) transfer.avoidsSuffix = false;
      if (blamesTheRange(error)) return undefined;
      throw error;
    };
    const triesSuffix = driver.readsFromEnd && !transfer.avoidsSuffix;
    transfer.avoidsSuffix = true;
    const answer = triesSuffix ? await driver.read(ref, request, attempt).catch(unlessRefused) : undefined;
    if (answer) await this.#receive(request, withFraming(answer), transfer, attempt);
    else await this.#stat(attempt);
  }

  /** Sends one request for what is missing. Unless it throws, less is missing or asked for afterwards. */
  async #ask(transfer: Transfer, attempt: Attempt): Promise<void> {
    const { driver, ref, location } = this.blob;
    const range = { position: this.#position(transfer) + transfer.done, length: this.#asked(transfer) };
    if (transfer.done > 0) report('resume', location, range);
    const { version, size = transfer.call.declaredSize } = this.pin ?? {};
    const request: ReadRequest = { ...range, version, size };
    if (transfer.call.whole) request.whole = true;
    if (this.#missing(transfer) < range.length) request.wanted = this.#missing(transfer);
    let answer: Answer;
    try {
      answer = await driver.read(ref, request, { ...attempt, download: this.#download(transfer, range.position) });
    } catch (error) {
      // Some servers answer a range that starts at the end with nonsense, where others refuse it.
      const mayBeAtEnd = error instanceof FailedRange && !this.pin && range.position > 0;
      if (!mayBeAtEnd && !hasCode(error, 'EOF')) throw error;
      // A refusal proves no size, but it may state one that explains it: none at all, or an end within the range.
      const stated = error instanceof FailedRange && !this.pin ? (error.size ?? NaN) : NaN;
      const explains = stated === 0 || (stated > range.position && stated < range.position + range.length);
      if (explains) this.#hold({ size: stated });
      else await this.#stat(attempt);
      if (this.#asked(transfer) < range.length) return;
      if (this.#missing(transfer) < range.length) return this.blob.link!.stopRunningOn(performance.now());
      throw hasCode(error, 'EOF') ? transient('the server refused a range that the object has', error) : error;
    }
    await this.#receive(request, withFraming(answer), transfer, attempt);
  }

  /** The part of the target that is still to be filled. */
  #rest(transfer: Transfer): Uint8Array {
    return transfer.target().subarray(transfer.done, transfer.done + Math.max(0, this.#missing(transfer)));
  }

  #download(transfer: Transfer, position: number): Download {
    return {
      ...this.#gauge.figures,
      objectBytes: this.pin?.size ?? 0,
      wanted: this.pin && { position, target: this.#rest(transfer) },
      waitFor: (write) => void (transfer.lastWrite = write),
    };
  }

  /** Checks an answer against the pin, and takes its body unless that then proves of no use. */
  async #receive(request: ReadRequest, answer: Answer, transfer: Transfer, attempt: Attempt): Promise<void> {
    let taken = false;
    try {
      const size = provedSize(request, answer) ?? this.pin?.size ?? (await this.#stat(attempt)).size;
      const pin = this.#hold({ size, version: answer.version });
      const isUnplaced = answer.rangeUnstated && (answer.end ?? size) !== size;
      if (request.fromEnd && (isUnplaced || answer.position !== this.#position(transfer))) return;
      if (isUnplaced) {
        throw transient('the answer is not the whole object, and has no Content-Range; check any proxy in between');
      }
      // None of such a body counts until it has ended, which is long after this read.
      const runsOn = !request.fromEnd && Math.min(request.length, size - request.position) > this.#missing(transfer);
      if (runsOn && !answer.rangeUnstated && isOnTrial(answer, size))
        return this.blob.link!.stopRunningOn(performance.now());
      if (transfer.call.whole) pin.checksum ??= answer.checksum;
      const stored = answer.encoding ? await this.#provedStored(answer, pin, attempt) : answer;
      pin.describe ??= answer.describe;
      await this.#takeBody(stored, transfer, attempt);
      taken = true;
    } finally {
      if (!taken && 'destroy' in answer.body) answer.body.destroy();
    }
  }

  async #takeBody(answer: Answer, transfer: Transfer, attempt: Attempt): Promise<void> {
    const { done, call } = transfer;
    const onFinal = (bytes: number): void => {
      this.#gauge.add(done + bytes - transfer.done);
      transfer.done = done + bytes;
      call.onProgress?.(transfer.done);
    };
    const [position, target] = [this.#position(transfer) + done, this.#rest(transfer)];
    const runsOn = this.blob.link?.runsOn && (call.runEnd ?? 0) > position + target.length;
    const { isSlow } = this.#held;
    const rest = await receiveBody(answer, this.pin!.size, { position, target, onFinal, runsOn }, attempt);
    if (runsOn) this.#held.hold(position + target.length, rest, call.holdSignal);
    if (this.#closed) this.#held.clear();
    // That a reader is slow says nothing about the link.
    else if (rest || isSlow) call[ON_HELD]?.();
  }

  /**
   * Gives a compressed answer back if the object is stored so, or throws. Its length is no proof: a server on the way
   * may compress a range to just as many bytes.
   */
  async #provedStored(answer: Answer, pin: Pin, attempt: Attempt): Promise<Answer> {
    const { encoding } = answer;
    if (encoding === (answer.storedEncoding ?? pin.contentEncoding)?.toLowerCase()) return answer;
    const isWhole = answer.position === 0 && answer.end === pin.size && pin.size <= MAX_EXAMINED_BYTES;
    // An examined body that breaks off is lost, so later attempts ask.
    if (encoding === 'gzip' && isWhole && attempt.number === 1) {
      const body = await readBody(answer.body, attempt);
      if (body.length !== pin.size) throw recoded();
      answer = { ...answer, body };
      // Gzip ends with the length of what it holds. Had it been applied on the way, that would be the object's size.
      if (body.subarray(-4).reduceRight((sum, byte) => sum * 256 + byte, 0) !== pin.size) return answer;
    }
    if (encoding === (await this.#stat(attempt)).contentEncoding?.toLowerCase()) return answer;
    throw recoded();
  }

  async #stat(attempt: Attempt): Promise<Pin> {
    const info = await this.blob.driver.stat(this.blob.ref, attempt).catch((error: unknown) => {
      throw this.pin && isMissingKey(error) ? staleVersion() : error;
    });
    return Object.assign(this.#hold(info), { describe: () => info });
  }

  /** Compares every answer with the pin, because a server may ignore the condition it was sent. */
  #hold({ size, version, contentEncoding }: Pin): Pin {
    const pin = (this.pin ??= { size, version });
    if (pin.size !== size || (version !== undefined && (pin.version ??= version) !== version)) throw staleVersion();
    if (version === undefined && pin.version !== undefined) {
      throw transient('the answer names no version, so it may be of another one; check any proxy in between');
    }
    if (contentEncoding) pin.contentEncoding = contentEncoding;
    return pin;
  }
}
