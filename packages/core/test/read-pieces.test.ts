import { setImmediate as turn } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { abortable, readPieces, type PieceOptions } from '../src/driver/index.js';
import type { ReadAtOptions } from '../src/index.js';

const CONTENT = Buffer.from('abcdefghijklmnopqrstuvwxyz');

/** A file whose read at a position waits for that position's gate, if it has one. */
function file(gates: Record<number, Promise<unknown>> = {}) {
  const seen = { positions: [] as number[], buffers: new Set<ArrayBufferLike>(), running: 0, peak: 0 };
  async function readAt(position: number, target: Uint8Array, { signal }: ReadAtOptions = {}): Promise<number> {
    seen.positions.push(position);
    seen.buffers.add(target.buffer);
    seen.peak = Math.max(seen.peak, ++seen.running);
    await abortable(gates[position] ?? Promise.resolve(), signal).finally(() => seen.running--);
    return position < CONTENT.length ? CONTENT.copy(target, 0, position) : -1;
  }
  return { seen, readAt };
}

async function textOf(source: ReturnType<typeof file>, options: PieceOptions): Promise<string> {
  let text = '';
  for await (const piece of readPieces(source, { pieceBytes: 4, ...options })) {
    await turn();
    text += Buffer.from(piece).toString();
  }
  return text;
}

const never = new Promise(() => {});

test.each([
  [{ concurrency: 3 }, 3, 3],
  [{ concurrency: 1, buffers: 2 }, 1, 2],
])('with %j, a slow caller gets the bytes in order from %i reads and %i buffers', async (options, peak, buffers) => {
  const source = file();
  expect(await textOf(source, { start: 1, end: 24, ...options })).toBe(CONTENT.toString('latin1', 1, 24));
  expect([source.seen.peak, source.seen.buffers.size, source.seen.positions.length]).toEqual([peak, buffers, 6]);
});

test('the next piece is read while the caller has this one', async () => {
  const source = file();
  const pieces = readPieces(source, { end: 26, pieceBytes: 4, concurrency: 1, buffers: 2 });
  await pieces.next();
  await turn();
  expect(source.seen.positions).toEqual([0, 4]);
  await pieces.return();
});

test('pieces with a place of their own need no buffer, and do not wait for a slow one', async () => {
  let open!: () => void;
  const source = file({ 0: new Promise<void>((resolve) => (open = resolve)) });
  const whole = Buffer.alloc(26);
  const text = textOf(source, { end: 26, concurrency: 2, place: (at, length) => whole.subarray(at, at + length) });
  await turn();
  expect([source.seen.positions.length, source.seen.peak]).toEqual([7, 2]);
  open();
  expect([await text, whole.toString(), source.seen.buffers.size]).toEqual([`${CONTENT}`, `${CONTENT}`, 1]);
});

test.each([0, 2, 26, 40])('from %i, a shorter file is EOF unless it may end early', async (start) => {
  await expect(textOf(file(), { start, end: 50 })).rejects.toMatchObject({ code: 'EOF' });
  expect(await textOf(file(), { start, end: Infinity, mayEndEarly: true })).toBe(`${CONTENT.subarray(start)}`);
});

test('a failure cancels the other reads, even an earlier one', async () => {
  const broken = new Error('Broken');
  const source = file({ 0: never, 4: Promise.reject(broken), 8: never });
  await expect(textOf(source, { end: 26, concurrency: 3 })).rejects.toBe(broken);
  await turn();
  expect([source.seen.running, source.seen.positions]).toEqual([0, [0, 4, 8]]);
});

test('leaving early cancels the reads in flight', async () => {
  const source = file({ 4: never });
  const pieces = readPieces(source, { end: 26, pieceBytes: 4, concurrency: 2 });
  await pieces.next();
  await pieces.return();
  await turn();
  expect([source.seen.running, source.seen.positions]).toEqual([0, [0, 4]]);
});

test('an abort between two pieces is not taken for the end', async () => {
  const controller = new AbortController();
  const pieces = readPieces(file(), { end: 26, pieceBytes: 4, concurrency: 1, signal: controller.signal });
  await pieces.next();
  controller.abort('Stop');
  await expect(pieces.next()).rejects.toBe('Stop');
});

test.each([{ start: -1 }, { end: NaN }, { pieceBytes: 0 }, { concurrency: 0 }, { buffers: 0.5 }])(
  '%j is EINVAL',
  async (bad) => {
    await expect(textOf(file(), { end: 26, ...bad })).rejects.toMatchObject({ code: 'EINVAL' });
  },
);
