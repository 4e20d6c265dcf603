import type { CallOptions, ChannelHints, ReadAtOptions } from '../../contracts/channel.js';
import { ON_HELD, type RunOptions } from '../../download/block-request.js';
import { abortable, withSignals } from '../../support/abort.js';
import type { ChannelBackend } from '../channel/channel-backend.js';
import type { BlobHandle } from './blob.js';
import { deleteBlob } from './deletion.js';
import type { ObjectInfo } from './driver.js';
import { ResumingReader } from './resuming-read.js';

/** Takes about a millisecond more to fetch than a single byte does. */
const SMALL_BUFFER_BYTES = 64 * 1024;

/** How a read-only channel opens. */
export interface ReadChannelOptions extends CallOptions {
  /** Sends no request until the first read. */
  lazily?: boolean;
  /** The declared length. */
  length?: number;
  deleteOnClose?: boolean;
}

/** A bare remote channel: one request a read, or a run of reads, and nothing in the background. */
export class BlobReadBackend implements ChannelBackend {
  readonly #closing = new AbortController();
  #buffer?: Uint8Array;
  #buffered = { position: 0, length: 0 };
  /** Settles once the first read has found the size, or has ended without. */
  #firstRead?: Promise<unknown>;

  /** Without `length`, the first request finds it. */
  constructor(
    private readonly reader: ResumingReader,
    private readonly length: number | undefined,
    readonly hints: ChannelHints,
    private readonly onClose?: (options: CallOptions) => Promise<void>,
  ) {}

  static async open(
    file: BlobHandle,
    { lazily, length, deleteOnClose, signal }: ReadChannelOptions,
  ): Promise<BlobReadBackend> {
    const blob = file.beginReading();
    const reader = new ResumingReader(blob);
    try {
      const info = lazily ? undefined : await reader.stat('open', signal);
      return new BlobReadBackend(reader, length ?? info?.size, blob.hints, async (call) => {
        await blob.endReading();
        if (deleteOnClose) await deleteBlob(file, { ...call, ifVersion: info?.version });
      });
    } catch (error) {
      await blob.endReading();
      throw error;
    }
  }

  size({ signal }: CallOptions): number | Promise<number> {
    // An empty object refuses the first read, which so finds no version.
    return (
      this.#size ??
      this.#afterFirstRead(signal, async (signal) => this.#size || (await this.reader.stat('open', signal)).size)
    );
  }

  stat({ signal }: CallOptions): Promise<ObjectInfo> {
    return this.#afterFirstRead(signal, (signal) => this.reader.stat('stat', signal));
  }

  readAt(position: number, target: Uint8Array, options: ReadAtOptions): Promise<number> {
    return this.#read(position, Math.min(target.length, (this.#size ?? Infinity) - position), () => target, options);
  }

  readTail(length: number, options: CallOptions): Promise<Uint8Array> | undefined {
    if (this.#size !== undefined) return undefined;
    let bytes: Uint8Array | undefined;
    const tail = (): Uint8Array => (bytes ??= new Uint8Array(Math.min(length, this.#size!)));
    return this.#read('end', length, tail, options).then(tail);
  }

  async readAtCursor(position: number, target: Uint8Array, { signal }: CallOptions): Promise<number> {
    const done = this.#fromBuffer(position, target);
    const rest = target.subarray(done);
    const size = this.#size ?? Infinity;
    if (rest.length === 0 || position + done >= size) return done;
    if (rest.length >= SMALL_BUFFER_BYTES) return done + (await this.readAt(position + done, rest, { signal }));
    this.#buffer ??= new Uint8Array(Math.min(SMALL_BUFFER_BYTES, size));
    this.#buffered = { position: position + done, length: 0 };
    this.#buffered.length = await this.readAt(position + done, this.#buffer, { signal });
    return done + this.#fromBuffer(position + done, rest);
  }

  cancelReads(reason: unknown): void {
    this.#closing.abort(reason);
    this.reader.close();
  }

  async close(options: CallOptions): Promise<void> {
    this.#buffer = undefined;
    await this.onClose?.(options);
  }

  get #size(): number | undefined {
    return this.length ?? this.reader.pin?.size;
  }

  #afterFirstRead<T>(signal: AbortSignal | undefined, ask: (signal: AbortSignal) => Promise<T>): Promise<T> {
    return withSignals([signal, this.#closing.signal], async (controller) => {
      if (this.#firstRead) await abortable(this.#firstRead, controller.signal);
      return ask(controller.signal);
    });
  }

  #read(from: number | 'end', length: number, target: () => Uint8Array, options: RunOptions): Promise<number> {
    const read = (operation: string, into: () => Uint8Array): Promise<number> =>
      withSignals([options.signal, this.#closing.signal], ({ signal }) =>
        this.reader.read(from, length, into, {
          operation,
          signal,
          onProgress: options.onProgress,
          runEnd: options.runEnd,
          [ON_HELD]: options[ON_HELD],
          holdSignal: options.signal,
          declaredSize: this.length,
        }),
      );
    if (this.#size !== undefined || this.#firstRead) return read('read', target);
    let reading!: Promise<number>;
    this.#firstRead = new Promise<unknown>((resolve, reject) => {
      reading = read('open', () => (resolve(undefined), target()));
      // Whoever waits for the size shares the read's failure, but not its caller's abort.
      reading.then(resolve, (error: unknown) => (options.signal?.aborted ? resolve(undefined) : reject(error)));
    }).finally(() => (this.#firstRead = undefined));
    this.#firstRead.catch(() => {});
    return reading;
  }

  #fromBuffer(position: number, target: Uint8Array): number {
    const offset = position - this.#buffered.position;
    const count = Math.min(target.length, this.#buffered.length - offset);
    if (!this.#buffer || offset < 0 || count <= 0) return 0;
    target.set(this.#buffer.subarray(offset, offset + count));
    return count;
  }
}
