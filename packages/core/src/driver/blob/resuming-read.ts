import type { ReadAtOptions } from '../../contracts/channel.js';
import type { Attempt } from '../requests/attempt.js';
import { report } from '../requests/diagnostics.js';
import type { ReadAnswer } from '../requests/ranged-read.js';
import { StoreError, isMissingKey, staleVersion, transient } from '../requests/store-error.js';
import { receiveBody } from './answer-body.js';
import type { Blob } from './blob.js';

/** A stall costs a whole time-out, so a trickle between stalls must not keep a read alive for ever. */
const ADVANCE_BETWEEN_STALLS_BYTES = 1024 * 1024;

/** The version that reads are held to. */
export interface Pin {
  version?: string;
  size: number;
}

/** One read, across its attempts. */
interface Transfer {
  position: number;
  length: number;
  done: number;
  target: () => Uint8Array;
  onProgress?: (bytes: number) => void;
}

/** Reads ranges of one version of an object, and resumes a broken body at its first missing byte. */
export class ResumingReader {
  /** Without `pin`, the first answer sets it. */
  constructor(
    private readonly blob: Blob,
    public pin?: Pin,
  ) {}

  /**
   * Reads `length` bytes, or up to the end, and gives the count. `target` is not called before `pin` is known, so it
   * may allocate by the object's size.
   */
  async read(position: number, length: number, target: () => Uint8Array, options: ReadAtOptions): Promise<number> {
    const transfer: Transfer = { position, length, done: 0, target, onProgress: options.onProgress };
    if (this.#missing(transfer) <= 0) return 0;
    let before = 0;
    const advanced = (error: StoreError): boolean =>
      transfer.done - before >= (error.code === 'ETIMEDOUT' ? ADVANCE_BETWEEN_STALLS_BYTES : 1);
    await this.blob.request({ operation: 'read', signal: options.signal, advanced }, async (attempt) => {
      before = transfer.done;
      try {
        await this.#attempt(transfer, attempt);
      } catch (error) {
        throw this.pin && isMissingKey(error) ? staleVersion() : error;
      }
    });
    return transfer.done;
  }

  #missing({ position, length, done }: Transfer): number {
    return Math.min(length, (this.pin?.size ?? Infinity) - position) - done;
  }

  async #attempt(transfer: Transfer, attempt: Attempt): Promise<void> {
    const { driver, ref, location } = this.blob;
    const request = { position: transfer.position + transfer.done, length: this.#missing(transfer) };
    if (request.length <= 0) return;
    if (transfer.done > 0) report('resume', location, request);
    let answer: ReadAnswer;
    try {
      answer = await driver.read(ref, { ...request, version: this.pin?.version }, attempt);
    } catch (error) {
      if (!(error instanceof StoreError) || error.code !== 'EOF') throw error;
      // Only an empty object has no first byte.
      this.#hold(request.position === 0 && !this.pin ? { size: 0 } : await driver.stat(ref, attempt));
      if (this.#missing(transfer) > 0) throw transient('the server refused a range that the object has', error);
      return;
    }
    try {
      await this.#receive(answer, transfer, attempt);
    } catch (error) {
      if ('destroy' in answer.body) answer.body.destroy();
      throw error;
    }
  }

  async #receive(answer: ReadAnswer, transfer: Transfer, attempt: Attempt): Promise<void> {
    let size = answer.size ?? this.pin?.size;
    if (size === undefined) {
      const info = await this.blob.driver.stat(this.blob.ref, attempt);
      size = this.#hold(info).size;
    }
    this.#hold({ size, version: answer.version });

    const { position, done } = transfer;
    const target = transfer.target().subarray(done, done + Math.max(0, this.#missing(transfer)));
    const onFinal = (bytes: number): void => {
      transfer.done = done + bytes;
      transfer.onProgress?.(transfer.done);
    };
    await receiveBody(answer, size, { position: position + done, target, onFinal }, attempt);
  }

  /** Compares every answer with the pin, because a server may ignore the condition it was sent. */
  #hold({ size, version }: Pin): Pin {
    const pin = (this.pin ??= { size, version });
    if (pin.size !== size || (version !== undefined && (pin.version ??= version) !== version)) throw staleVersion();
    if (version === undefined && pin.version !== undefined) {
      throw transient('the answer names no version, so it may be of another one; check any proxy in between');
    }
    return pin;
  }
}
