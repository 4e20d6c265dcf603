/** At 30 ms a request, this many small files keep a core busy. */
const MAX_FILES = 128;
/** A file in flight has a socket, a file and a directory open, and a kept-alive socket may be left over. */
const DESCRIPTORS_PER_FILE = 4;
const SPARE_DESCRIPTORS = 40;
/** A large file already uses several connections, and holds about this much however large it is. */
const FILE_BYTES = 32 * 1024 * 1024;
const MAX_BYTES = 8 * FILE_BYTES;

/** Decides how many files are in flight: by their bytes, the descriptors and throttling. It has no clock and no I/O. */
export class Pace {
  readonly #ceiling: number;
  #limit: number;
  #files = 0;
  #bytes = 0;
  /** Files that started before the last cut. Their complaints are about the old pace. */
  #beforeCut = 0;

  /** A `fixed` number of files is kept whatever happens. */
  constructor(
    private readonly fixed: number | undefined,
    private readonly descriptors: number,
  ) {
    const affordable = Math.floor((descriptors - SPARE_DESCRIPTORS) / DESCRIPTORS_PER_FILE);
    this.#limit = this.#ceiling = Math.max(1, Math.min(MAX_FILES, affordable));
  }

  get isIdle(): boolean {
    return this.#files === 0;
  }

  admits(length: number): boolean {
    if (this.fixed !== undefined) return this.#files < this.fixed;
    // A large file opens about one connection for every two MiB that it holds.
    const maxBytes = Math.min(MAX_BYTES, this.descriptors * 1024 * 1024) * (this.#limit / this.#ceiling);
    return this.isIdle || (this.#files + 1 <= this.#limit && this.#bytes + Math.min(length, FILE_BYTES) <= maxBytes);
  }

  start(length: number): void {
    this.#files++;
    this.#bytes += Math.min(length, FILE_BYTES);
  }

  /** Each round of files without throttling allows one more. */
  end(length: number): void {
    this.#files--;
    this.#bytes -= Math.min(length, FILE_BYTES);
    if (this.#beforeCut > 0) this.#beforeCut--;
    else this.#limit = Math.min(this.#ceiling, this.#limit + 1 / this.#limit);
  }

  /** Halves the number of files, once a round. */
  throttled(): void {
    if (this.#beforeCut > 0) return;
    this.#beforeCut = this.#files;
    this.#limit = Math.max(1, this.#limit / 2);
  }
}
