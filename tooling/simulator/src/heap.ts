/** A binary heap, which gives first the item that comes `before` all others. */
export class Heap<T> {
  readonly #items: T[] = [];

  constructor(private readonly before: (a: T, b: T) => boolean) {}

  push(item: T): void {
    const items = this.#items;
    let index = items.length;
    for (let parent; index > 0 && this.before(item, items[(parent = (index - 1) >> 1)]!); index = parent) {
      items[index] = items[parent]!;
    }
    items[index] = item;
  }

  pop(): T | undefined {
    const items = this.#items;
    const [first, last] = [items[0], items.pop()];
    if (items.length === 0) return first;
    let index = 0;
    for (let child = 1; child < items.length; index = child, child = 2 * child + 1) {
      if (child + 1 < items.length && this.before(items[child + 1]!, items[child]!)) child++;
      if (!this.before(items[child]!, last!)) break;
      items[index] = items[child]!;
    }
    items[index] = last!;
    return first;
  }
}
