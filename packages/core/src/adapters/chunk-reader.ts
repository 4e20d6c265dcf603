import type { CallOptions, SeekableByteChannel } from '../contracts/channel.js';
import { CLOSED_BY_STREAM } from '../driver/channel/auto-close.js';
import { checkOptions, type KnownOptions } from '../support/unknown-options.js';
import { checkMethods, checkPosition, integerOption, invalid } from '../support/validate.js';

/** Which bytes of a channel a stream gives. The stream reads with `readAt`, and never moves the cursor. */
export interface StreamOptions extends CallOptions {
  /** The first byte. Default: the cursor. */
  start?: number;
  /** The last byte, inclusive as in `fs.createReadStream`. Default: the end of the file. -1 suits an empty file. */
  end?: number;
  /** Closes the channel when the stream ends, fails or is cancelled. Default true; false lets streams share one. */
  autoClose?: boolean;
  /** The size of a chunk. By default it doubles from 64 KiB to 1 MiB. */
  chunkBytes?: number;
}

const OPTIONS: KnownOptions<StreamOptions> = {
  signal: null,
  start: null,
  end: null,
  autoClose: null,
  chunkBytes: null,
};

/** Gives the options of the adapter `name` back, after a look for unknown ones. */
export function streamOptions(name: string, options: StreamOptions): StreamOptions {
  return checkOptions(name, options, OPTIONS);
}

// The first chunk comes soon, and the later ones cost few calls.
const FIRST_CHUNK_BYTES = 64 * 1024;
const LAST_CHUNK_BYTES = 1024 * 1024;

/** The part that Node and web streams share: a range of a channel, one chunk at a time. */
export class ChunkReader {
  readonly #controller = new AbortController();
  readonly #channel: SeekableByteChannel;
  readonly #autoClose: boolean;
  readonly #end: number;
  readonly #maxChunkBytes: number;
  #chunkBytes: number;
  #position: number;

  constructor(channel: SeekableByteChannel, options: StreamOptions) {
    checkMethods('channel', channel, ['readAt']);
    const { start = channel.position(), end = Infinity, chunkBytes } = options;
    checkPosition('start', start, channel.hints?.location);
    // All of an empty file is { start: 0, end: size - 1 }.
    const empty = start === 0 && end === -1;
    if (end !== Infinity && !empty) checkPosition('end', end, channel.hints?.location);
    if (end < start && !empty) {
      throw invalid('end', `the last byte to read, so ${start} or more`, end, channel.hints?.location);
    }
    this.#channel = channel;
    this.#autoClose = options.autoClose ?? true;
    this.#position = start;
    this.#end = end + 1;
    this.#chunkBytes = integerOption('chunkBytes', chunkBytes, 1, 2 ** 30) ?? FIRST_CHUNK_BYTES;
    this.#maxChunkBytes = chunkBytes ?? LAST_CHUNK_BYTES;
  }

  /** The next bytes, in memory that the caller may keep; nothing at the end. */
  async next(): Promise<Uint8Array<ArrayBuffer> | undefined> {
    if (this.#position >= this.#end) return undefined;
    const chunk = new Uint8Array(Math.min(this.#chunkBytes, this.#end - this.#position));
    const options = { signal: this.#controller.signal, runEnd: this.#end };
    const count = await this.#channel.readAt(this.#position, chunk, options);
    if (count < 0) return undefined;
    this.#position += count;
    this.#chunkBytes = Math.min(this.#chunkBytes * 2, this.#maxChunkBytes);
    return count === chunk.length ? chunk : chunk.slice(0, count);
  }

  /** Cancels the read under way, and closes the channel unless it is shared. */
  async close(): Promise<void> {
    this.#controller.abort();
    if (this.#autoClose) await this.#channel.close({ [CLOSED_BY_STREAM]: true } as CallOptions);
  }
}
