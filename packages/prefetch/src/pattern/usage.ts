import { MIB, PAGE_BYTES } from '../sizes.js';

/** A footer is found in a few reads; later ones that touch it are after the data. */
const FOOTER_READS = 3;
/** A file this small is as soon fetched whole as in two parts. */
const SMALL_FILE_BYTES = MIB;

/** How one file was read. */
export interface Outcome {
  /** Where its first read was; nothing if it was in the middle, or there was none. */
  readonly edge?: 'start' | 'end';
  /** How much was read from that edge on, without a long gap. */
  readonly bytes: number;
  /** That was the whole file. */
  readonly whole: boolean;
  readonly firstReadBytes: number;
}

/** Watches the reads of one channel, and tells once how its file was read: at its end, or when it is closed. */
export class Usage {
  #edge?: Outcome['edge'];
  #firstReadBytes = 0;
  #reads = 0;
  #readBytes = 0;
  /** The position that reading has reached from its edge. */
  #reached = 0;
  #told = false;

  constructor(private readonly tell: (outcome: Outcome) => void) {}

  note(position: number, length: number, fileBytes: number): void {
    if (this.#told) return;
    const end = position + length;
    if (this.#reads++ === 0) {
      this.#firstReadBytes = length;
      if (position > 0 && fileBytes - end < Math.min(position, PAGE_BYTES))
        [this.#edge, this.#reached] = ['end', position];
      else if (position < PAGE_BYTES) this.#edge = 'start';
    }
    this.#readBytes += length;
    if (this.#edge === 'start') {
      if (position <= this.#reached + PAGE_BYTES && end > this.#reached) this.#reached = end;
      if (this.#reached === fileBytes) this.finish(fileBytes);
    } else if (this.#edge === 'end' && this.#reads <= FOOTER_READS && end >= this.#reached) {
      this.#reached = Math.min(this.#reached, position);
    }
  }

  /** An empty file says nothing of its reader. */
  finish(fileBytes: number): void {
    if (this.#told || fileBytes === 0) return;
    this.#told = true;
    const edge = this.#edge;
    const mostOfSmallFile = fileBytes <= SMALL_FILE_BYTES && this.#readBytes >= fileBytes / 2;
    const bytes = edge !== 'end' ? this.#reached : mostOfSmallFile ? fileBytes : fileBytes - this.#reached;
    this.tell({ edge, bytes, whole: bytes === fileBytes, firstReadBytes: this.#firstReadBytes });
  }
}
