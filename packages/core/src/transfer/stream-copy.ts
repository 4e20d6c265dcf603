import type { CallOptions } from '../contracts/channel.js';
import type { CopyOptions } from '../contracts/file-system.js';
import type { FileEntry, InputFile, OutputFile } from '../contracts/files.js';
import { withSignals } from '../support/abort.js';
import { TEXT_ATTRIBUTES, attributesOf, checkAttributes, type Attributes } from '../support/attributes.js';
import { readPieces } from './read-pieces.js';

/** Another program may have stored what a write refuses, such as a file name outside ASCII. That is percent-encoded. */
function writableAttributes(entry: FileEntry): Attributes {
  const attributes = attributesOf(entry);
  const escape = (text: string): string => Buffer.from(text).toString('hex').toUpperCase().replace(/../g, '%$&');
  for (const name of TEXT_ATTRIBUTES) attributes[name] = attributes[name]?.trim().replace(/[^ -~]+/g, escape);
  return attributesOf(attributes);
}

/**
 * Copies a file through this process, with its attributes. Each store has its own storage classes, so the class is
 * kept only with `sameStore`. Gives the source's entry as copied.
 */
export function streamCopy(
  source: InputFile,
  target: OutputFile,
  options: CopyOptions & { sameStore?: boolean } = {},
): Promise<FileEntry> {
  return withSignals([options.signal], async (controller) => {
    checkAttributes(options.attributes, target.location);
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
      const kept = writableAttributes(options.sameStore ? entry : { ...entry, storageClass: undefined });
      const attributes = { ...kept, ...attributesOf(options.attributes) };
      const exclusive = !options.overwrite;
      await target.write(pieces(), { ...call, ...attributes, exclusive, sizeHint: size });
      return entry;
    } finally {
      controller.abort();
      await channel.close();
    }
  });
}
