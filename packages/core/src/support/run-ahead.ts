import { nextTurn } from './event-loop.js';

/**
 * Gives the items of `source`, and meanwhile takes up to `limit` more from it. Its failure comes after its items. After
 * a wait, all that came with the first item, such as the rest of a page, is taken before any is given.
 */
export async function* runAhead<T>(source: AsyncIterable<T>, limit: number): AsyncGenerator<T, void, void> {
  const queue: T[] = [];
  let [ended, left] = [false, false];
  let wakeTaker = (): void => {};
  let wakeGiver = (): void => {};
  const fill = async (): Promise<void> => {
    for await (const item of source) {
      queue.push(item);
      wakeTaker();
      if (queue.length >= limit && !left) await new Promise<void>((resolve) => (wakeGiver = resolve));
      if (left) return;
    }
  };
  const filling = fill().finally(() => {
    ended = true;
    wakeTaker();
  });
  const settled = filling.catch(() => {});
  try {
    await nextTurn();
    while (queue.length > 0 || !ended) {
      if (queue.length > 0) yield queue.shift()!;
      else await new Promise<void>((resolve) => (wakeTaker = resolve)).then(nextTurn);
      wakeGiver();
    }
    await filling;
  } finally {
    left = true;
    wakeGiver();
    await settled;
  }
}
