import type { SeekableByteChannel } from '../contracts/channel.js';
import { Channel } from '../driver/channel/channel.js';
import { failure, messageOf } from '../errors.js';
import { abortable } from '../support/abort.js';
import { invalid } from '../support/validate.js';

/** A read-only channel over a `Blob` or `File`. If a file behind it changes, reading is `ESTALE`. */
export function channelFromBlob(blob: Pick<Blob, 'size' | 'slice'>): SeekableByteChannel {
  if (typeof blob?.size !== 'number' || typeof blob.slice !== 'function') throw invalid('blob', 'a Blob', blob);
  const read = async (start: number, end: number): Promise<Uint8Array> => {
    try {
      return new Uint8Array(await blob.slice(start, end).arrayBuffer());
    } catch (error) {
      const code = (error as Error | undefined)?.name === 'NotReadableError' ? 'ESTALE' : 'EIO';
      throw failure(code, 'read a Blob', undefined, messageOf(error), error);
    }
  };
  return new Channel({
    size: () => blob.size,
    async readAt(position, target, { signal }): Promise<number> {
      if (position >= blob.size) return 0;
      const bytes = await abortable(read(position, Math.min(blob.size, position + target.length)), signal);
      target.set(bytes);
      return bytes.length;
    },
    close(): void {},
  });
}
