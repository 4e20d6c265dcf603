import { Location, type CallOptions, type FileSystem, type InputFile, type SeekableByteChannel } from '@fs/core';
import { Channel, withSignals } from '@fs/core/driver';
import type { ModelledLink } from './modelled-link.js';

/** A store behind a modelled link. It moves no bytes: reads only take the time that they would. */
export class SimulatedStore {
  constructor(private readonly link: ModelledLink) {}

  /** As much of a file system as reading needs. The location `sim://store/N` is a file of N bytes. */
  get fileSystem(): FileSystem {
    const newInputFile = (text: string): Partial<InputFile> => ({
      open: (options) => this.#open(Location.of(text), options),
    });
    return { newInputFile } as FileSystem;
  }

  async #open(location: Location, { signal }: CallOptions = {}): Promise<SeekableByteChannel> {
    const { link } = this;
    const size = Number(location.path);
    const closing = new AbortController();
    await link.request({ length: 0, signal });
    return new Channel(
      {
        size: () => size,
        async readAt(position, target, { signal, onProgress }): Promise<number> {
          const length = Math.min(target.length, size - position);
          if (length <= 0) return 0;
          await withSignals([signal, closing.signal], (both) =>
            link.request({ length, signal: both.signal, onProgress }),
          );
          return length;
        },
        cancelReads: (reason) => closing.abort(reason),
        close() {},
      },
      { hints: { location, progressive: true } },
    );
  }
}
