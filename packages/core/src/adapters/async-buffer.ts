import type { CallOptions, SeekableByteChannel } from '../contracts/channel.js';
import { checkCall } from '../support/call-options.js';
import { checkMethods, invalid } from '../support/validate.js';

/** A file in the shape that hyparquet reads. */
export interface AsyncBuffer {
  byteLength: number;
  /** As `ArrayBuffer.slice`: `end` is exclusive, a negative index counts from the end, and both are clamped. */
  slice(start: number, end?: number): Promise<ArrayBuffer>;
}

/** Views a channel as an {@link AsyncBuffer}. Many slices may be read at once. The caller still closes the channel. */
export async function toAsyncBuffer(channel: SeekableByteChannel, options: CallOptions = {}): Promise<AsyncBuffer> {
  checkMethods('channel', channel, ['size', 'readFully']);
  checkCall('toAsyncBuffer', options);
  const byteLength = await channel.size(options);
  const clamp = (name: string, index: number): number => {
    if (!Number.isInteger(index) && index !== Infinity)
      throw invalid(name, 'an integer', index, channel.hints?.location);
    return index < 0 ? Math.max(0, byteLength + index) : Math.min(index, byteLength);
  };
  return {
    byteLength,
    async slice(start = 0, end = byteLength): Promise<ArrayBuffer> {
      const position = clamp('start', start);
      const bytes: Uint8Array = await channel.readFully(position, Math.max(0, clamp('end', end) - position), options);
      // A view into a larger buffer would show the reader its neighbours' bytes.
      return (bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes)).buffer as ArrayBuffer;
    },
  };
}
