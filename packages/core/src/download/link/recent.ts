/** The last few values of some measure. */
export class Recent {
  readonly #values: number[] = [];
  #sorted?: number[];

  constructor(private readonly capacity: number) {}

  get count(): number {
    return this.#values.length;
  }

  add(value: number): void {
    if (this.#values.push(value) > this.capacity) this.#values.shift();
    this.#sorted = undefined;
  }

  /** The value that `part` of them lie below; 0 if there are none. */
  quantile(part: number): number {
    const sorted = (this.#sorted ??= this.#values.toSorted((a, b) => a - b));
    return sorted[Math.min(sorted.length - 1, Math.floor(part * sorted.length))] ?? 0;
  }
}
