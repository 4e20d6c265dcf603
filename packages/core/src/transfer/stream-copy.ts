import type { CallOptions } from '../contracts/channel.js';
import type { CopyOptions } from '../contracts/file-system.js';
import type { FileEntry, InputFile, OutputFile } from '../contracts/files.js';
import { withSignals } from '../support/abort.js';
import { readPieces } from './read-pieces.js';

/** Copies a file through this process, with its content type and metadata. Gives the source's entry as copied. */
export function streamCopy(source: InputFile, target: OutputFile, options: CopyOptions = {}): Promise<FileEntry> {
  return withSignals([options.signal], async (controller) => {
    const call: CallOptions = { signal: controller.signal };
    const entry = await source.stat(call);
    const channel = await source.open(call);
    try {
      const size = await channel.size(call);
      const pieces = async function* (): AsyncGenerator<Uint8Array> {
        let copied = 0;
        for await (const piece of readPieces(channel, { ...call, end: size })) {
          yield piece;
          options.onProgress?.((copied += piece.length));
        }
      };
      const { contentType, contentEncoding, metadata } = entry;
      const exclusive = !options.overwrite;
      await target.write(pieces(), { ...call, contentType, contentEncoding, metadata, exclusive, sizeHint: size });
      return entry;
    } finally {
      controller.abort();
      await channel.close();
    }
  });
}
