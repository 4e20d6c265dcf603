import { Readable } from 'node:stream';

/** What the receiver's kernel takes for a reader that has paused. Linux grows it to a few MiB on a busy connection. */
const RECEIVE_BUFFER_BYTES = 4 * 1024 * 1024;
/** Every chunk is a view of this. Node reads this much from a socket at a time. */
const BLANK = Buffer.alloc(64 * 1024);
const add = Atomics.add.bind(Atomics);

/** The body of an answer, all zeros, and the receive buffer that it comes through. */
export class Body extends Readable {
  /** Set by a sender that waits for `windowEnd` to move, and called once. */
  onRoom?: () => void;
  #arrivedBytes = 0;
  #takenBytes = 0;
  #isWanted = false;

  constructor(readonly length: number) {
    super({ highWaterMark: BLANK.length });
  }

  /** The sender may send up to here. */
  get windowEnd(): number {
    return Math.min(this.length, this.#takenBytes + RECEIVE_BUFFER_BYTES);
  }

  /** The first `bytes` have come. */
  arrive(bytes: number): void {
    this.#arrivedBytes = bytes;
    this.#hand();
  }

  override _read(): void {
    this.#isWanted = true;
    this.#hand();
  }

  #hand(): void {
    if (!this.#isWanted || this.destroyed) return;
    if (this.#takenBytes === this.length) return void this.push(null);
    const count = Math.min(BLANK.length, this.#arrivedBytes - this.#takenBytes);
    if (count === 0) return;
    this.#takenBytes += count;
    // Node asks again after each push.
    this.#isWanted = false;
    const { onRoom } = this;
    this.onRoom = undefined;
    onRoom?.();
    this.push(count === BLANK.length ? BLANK : BLANK.subarray(0, count));
  }
}

/**
 * While `work` runs, copying a body's chunk does nothing, and nor does touching a page by adding zero to it. They would
 * be most of a simulation's time and memory.
 */
export async function withoutCopies<T>(work: () => Promise<T>): Promise<T> {
  const { prototype } = Uint8Array;
  const inherited = Object.getPrototypeOf(prototype) as Uint8Array;
  function set(this: Uint8Array, source: Uint8Array, offset = 0): void {
    const isNeedless = source.buffer === BLANK.buffer && offset + source.length <= this.length;
    if (!isNeedless) inherited.set.call(this, source, offset);
  }
  Object.defineProperty(prototype, 'set', { configurable: true, writable: true, value: set });
  Object.assign(Atomics, {
    add: (bytes: Uint8Array, index: number, value: number) => value && add(bytes, index, value),
  });
  try {
    return await work();
  } finally {
    Reflect.deleteProperty(prototype, 'set');
    Object.assign(Atomics, { add });
  }
}
