/** Enough to even out the starts and ends of requests. */
const SAMPLE_BYTES = 16 * 1024 * 1024;

/** What the attempt of a read tells the client that sends it, which may then leave the body to another thread. */
export interface Download {
  /** Where the wanted bytes start in the object, and where they go. Unknown until the object's size is. */
  readonly wanted?: { position: number; target: Uint8Array };
  /** The size of the object, or 0 if it is unknown. */
  readonly objectBytes: number;
  /** What this reader has received of it, and how fast of late. */
  readonly receivedBytes: number;
  readonly bytesPerSecond: number;
  /** Keeps the read from trying again or settling until a write to its target, which could not be stopped, is over. */
  readonly waitFor: (write: Promise<void>) => void;
}

/** Measures the rate of one reader over all its requests. */
export class DownloadGauge {
  #receivedBytes = 0;
  #bytesPerSecond = 0;
  #sample = { bytes: 0, startedAt: performance.now() };

  get figures(): Pick<Download, 'receivedBytes' | 'bytesPerSecond'> {
    return { receivedBytes: this.#receivedBytes, bytesPerSecond: this.#bytesPerSecond };
  }

  add(bytes: number): void {
    this.#receivedBytes += bytes;
    if ((this.#sample.bytes += bytes) < SAMPLE_BYTES) return;
    const now = performance.now();
    this.#bytesPerSecond = (this.#sample.bytes / (now - this.#sample.startedAt)) * 1000;
    this.#sample = { bytes: 0, startedAt: now };
  }
}
