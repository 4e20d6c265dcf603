import { setTimeout as realSleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

/** Watches buffers without keeping them, and measures those that are neither freed nor collected. */
export class AliveBuffers {
  #seen = new WeakSet();
  #refs = [];

  add(buffer) {
    if (!this.#seen.has(buffer)) this.#refs.push(new WeakRef(buffer));
    this.#seen.add(buffer);
  }

  /** The buffer is the caller's, and no longer counts. */
  exempt(buffer) {
    this.#seen.add(buffer);
    this.#refs = this.#refs.filter((ref) => ref.deref() !== buffer);
  }

  /** The bytes that are alive. Garbage is collected first only if they are over `bound` with it, since that is slow. */
  async bytes(bound) {
    // A weak reference holds on until the end of the job that looked at it, and the compiler until it has finished.
    for (let waitMs = 1; waitMs < 500 && this.#sum() > bound(); waitMs *= 4) {
      await realSleep(waitMs);
      collectGarbage();
    }
    return this.#sum();
  }

  #sum() {
    this.#refs = this.#refs.filter((ref) => ref.deref()?.byteLength);
    return this.#refs.reduce((sum, ref) => sum + ref.deref().byteLength, 0);
  }
}
