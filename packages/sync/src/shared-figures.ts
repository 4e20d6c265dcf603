import type { Statistics } from '@fs/prefetch';

const NAMES = ['bytesRead', 'msCopyingData', 'nbRequests', 'nbHedged', 'peakBufferBytes'] as const;
const BYTES_READ = NAMES.indexOf('bytesRead');

/** The part of a channel's statistics that only the worker can count. */
export type WorkerFigures = Pick<Statistics, (typeof NAMES)[number]>;

/**
 * One channel's {@link WorkerFigures} in shared memory, where a blocked caller can watch them and where they outlast
 * the worker. Only the worker writes.
 */
export class SharedFigures {
  readonly #values: Float64Array;

  constructor(readonly memory = new SharedArrayBuffer(NAMES.length * Float64Array.BYTES_PER_ELEMENT)) {
    this.#values = new Float64Array(memory);
  }

  get bytesRead(): number {
    return this.#values[BYTES_READ]!;
  }

  write(figures: WorkerFigures): void {
    NAMES.forEach((name, index) => (this.#values[index] = figures[name]));
  }

  read(): WorkerFigures {
    return Object.fromEntries(NAMES.map((name, index) => [name, this.#values[index]])) as WorkerFigures;
  }
}
