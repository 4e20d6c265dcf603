import type { Statistics } from './statistics.js';

type ReadCounts = Omit<Statistics, 'bytesRead' | 'nbRequests' | 'nbHedged' | 'peakBufferBytes'>;

/** Counts and times the caller's reads. A `now` that is left out means that the read goes untimed. */
export class ReadMeter {
  readonly #counts = {
    bytesReturned: 0,
    msWaitingForData: 0,
    msCopyingData: 0,
    msBetweenCallsToRead: 0,
    nbHit: 0,
    nbNearHit: 0,
    nbMiss: 0,
    nbGoingBack: 0,
    nbReadsPastEnd: 0,
  };
  #lastEnd = 0;
  #lastReturnAt?: number;

  get counts(): Readonly<ReadCounts> {
    return this.#counts;
  }

  /** A read starts whose bytes are `ready`, `coming` or not asked for. */
  begin(position: number, length: number, ready: boolean, coming: boolean, now: number | undefined): void {
    const counts = this.#counts;
    if (ready) counts.nbHit++;
    else if (coming) counts.nbNearHit++;
    else counts.nbMiss++;
    if (now !== undefined && this.#lastReturnAt !== undefined) {
      counts.msBetweenCallsToRead += now - this.#lastReturnAt;
      this.#lastReturnAt = undefined;
    }
    if (position < this.#lastEnd) counts.nbGoingBack++;
    this.#lastEnd = position + length;
  }

  /** `bytes` were copied to the caller, from `startedAt` until now. Gives the time that it took. */
  copied(bytes: number, startedAt: number | undefined): number {
    this.#counts.bytesReturned += bytes;
    if (startedAt === undefined) return 0;
    const ms = (this.#lastReturnAt = performance.now()) - startedAt;
    this.#counts.msCopyingData += ms;
    return ms;
  }

  /** A read has waited from `startedAt` until now, but for `copyingMs`. */
  waited(startedAt: number, copyingMs: number): void {
    this.#counts.msWaitingForData += Math.max(0, (this.#lastReturnAt = performance.now()) - startedAt - copyingMs);
  }

  pastEnd(): void {
    this.#counts.nbReadsPastEnd++;
  }
}
