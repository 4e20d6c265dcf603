import type { SeekableByteChannel } from '../contracts/channel.js';
import { onAbort } from '../support/abort.js';
import { ChunkReader, streamOptions, type StreamOptions } from './chunk-reader.js';

/** A web byte stream of a channel's bytes. It reads only when asked; cancelling it cancels its read. */
export function toWebStream(channel: SeekableByteChannel, options: StreamOptions = {}): ReadableStream<Uint8Array> {
  const reader = new ChunkReader(channel, streamOptions('toWebStream', options));
  let stopListening = (): void => {};
  const release = (): Promise<void> => {
    stopListening();
    return reader.close();
  };
  const fail = async (controller: { error(reason: unknown): void }, reason: unknown): Promise<void> => {
    controller.error(reason);
    await release().catch(() => {}); // The stream already carries the error that matters.
  };
  return new ReadableStream({
    type: 'bytes',
    start(controller): void {
      stopListening = onAbort(options.signal, (reason) => void fail(controller, reason));
    },
    async pull(controller): Promise<void> {
      try {
        const chunk = await reader.next();
        if (chunk) return controller.enqueue(chunk);
        await release();
        controller.close();
        controller.byobRequest?.respond(0);
      } catch (error) {
        await fail(controller, error);
      }
    },
    cancel: release,
  });
}
