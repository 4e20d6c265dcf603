import type { Block } from './block.js';

/** Tells how far the reader of a run means to go on. It is asked when a request is sent, and knows more by then. */
export type RunEnd = () => number;

/** The blocks that are not yet complete, and among them those that wait in line for the request of the one before. */
export class BlockLine {
  /** By their ends. */
  readonly #unfinished = new Map<number, Block>();
  /** By their starts. */
  readonly #waiting = new Map<number, { block: Block; runEnd: RunEnd }>();

  /** In the order of their coming. */
  *waiting(): Generator<Block> {
    for (const { block } of this.#waiting.values()) yield block;
  }

  /** The unfinished block that ends at `position`. */
  before(position: number): Block | undefined {
    return this.#unfinished.get(position);
  }

  add(block: Block): void {
    this.#unfinished.set(block.end, block);
  }

  /** Puts a block that was added in line. */
  enqueue(block: Block, runEnd: RunEnd): void {
    this.#waiting.set(block.start, { block, runEnd });
  }

  dequeue(block: Block): void {
    if (this.#waiting.get(block.start)?.block === block) this.#waiting.delete(block.start);
  }

  /** Tells whether a block waits at `position`. */
  waitsAt(position: number): boolean {
    return this.#waiting.has(position);
  }

  /** The block needs no more requests. */
  delete(block: Block): void {
    this.dequeue(block);
    if (this.#unfinished.get(block.end) === block) this.#unfinished.delete(block.end);
  }

  /** How far the blocks that wait from `position` on, and their reader, mean to go. */
  runEndFrom(position: number): number {
    let end = position;
    for (let next; (next = this.#waiting.get(position)); position = next.block.end)
      end = Math.max(end, next.block.end, next.runEnd());
    return end;
  }

  /** The first block of the line that `block` waits in, or `block` itself. */
  headOf(block: Block): Block {
    for (let each; this.#waiting.has(block.start) && (each = this.before(block.start));) block = each;
    return block;
  }
}
