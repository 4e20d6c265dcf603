import type { CallOptions } from '../../contracts/channel.js';
import type { FileWriter } from '../../contracts/files.js';
import { failure } from '../../errors.js';
import type { Location } from '../../location/location.js';
import { onAbort, withSignals } from '../../support/abort.js';
import { Writer, type WriteSink } from './writer.js';

/** Makes the sink of one write. It follows `controller`, and aborts it to report a failure in the background. */
export type SinkOpener = (controller: AbortController) => WriteSink | Promise<WriteSink>;

/** Whether a file system is open, and the writers that closing it must abort. */
export class Lifetime {
  readonly #controller = new AbortController();
  readonly #writers = new Set<FileWriter>();
  readonly #tasks = new Set<Promise<unknown>>();

  /** Aborts, with `EBADF`, when the file system closes. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** Throws if the file system is closed or the call's signal has aborted. */
  check(operation: string, location: Location | undefined, options: CallOptions = {}): void {
    options.signal?.throwIfAborted();
    if (this.signal.aborted) throw failure('EBADF', operation, location, 'the file system is closed');
  }

  /** Starts a writer that aborts when `options.signal` does, or when the file system closes. */
  async openWriter(location: Location, options: CallOptions, openSink: SinkOpener): Promise<FileWriter> {
    this.check('write', location, options);
    const controller = new AbortController();
    const sink = await openSink(controller);
    const stops = [options.signal, this.signal].map((signal) => onAbort(signal, (why) => controller.abort(why)));
    const writer: FileWriter = new Writer(location, sink, controller, () => {
      this.#writers.delete(writer);
      for (const stop of stops) stop();
    });
    this.#writers.add(writer);
    if (controller.signal.aborted) await writer.abort();
    controller.signal.throwIfAborted();
    return writer;
  }

  /** Runs work that must clean up after itself: closing the file system aborts it, and waits for it. */
  track<T>(options: CallOptions, task: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const run = withSignals([options.signal, this.signal], ({ signal }) => task(signal));
    this.#tasks.add(run);
    return run.finally(() => this.#tasks.delete(run));
  }

  /** Marks the file system closed, and waits until its writers and tracked work have cleaned up. */
  async close(): Promise<void> {
    this.#controller.abort(failure('EBADF', 'go on', undefined, 'the file system is closed'));
    await Promise.allSettled([...[...this.#writers].map((writer) => writer.abort()), ...this.#tasks]);
  }
}
