import { platform } from '#platform';
import type { CopyOptions } from '../contracts/file-system.js';
import type { ConditionalWriteOptions, FileEntry, InputFile, OutputFile } from '../contracts/files.js';
import { withSignals } from '../support/abort.js';
import { TEXT_ATTRIBUTES, attributesOf, checkAttributesOption, type Attributes } from '../support/attributes.js';
import { checkedPieces, isCheckable } from '../support/checksum.js';
import { counting } from '../support/counting.js';
import { startingOver } from '../support/start-over.js';
import { readWhole } from './read-whole.js';

/** `readAll` gets such a file and its checksum with one request. */
const isSmall = (entry: FileEntry): boolean => isCheckable(entry) && entry.length <= 4 * 1024 * 1024;

/** Another program may have stored what a write refuses, such as a file name outside ASCII. That is percent-encoded. */
function writableAttributes(entry: FileEntry): Attributes {
  const attributes = attributesOf(entry);
  const escape = (text: string): string =>
    Array.from(platform.toUtf8(text), (byte) => `%${byte.toString(16).toUpperCase().padStart(2, '0')}`).join('');
  for (const name of TEXT_ATTRIBUTES) attributes[name] = attributes[name]?.trim().replace(/[^ -~]+/g, escape);
  return attributesOf(attributes);
}

/**
 * Copies a file through this process, with its attributes. Each store has its own storage classes, so the class is
 * kept only with `sameStore`. Gives the source's entry as copied.
 */
export async function streamCopy(
  source: InputFile,
  target: OutputFile,
  options: CopyOptions & { sameStore?: boolean } = {},
): Promise<FileEntry> {
  const { signal, onProgress } = options;
  checkAttributesOption(options.attributes, target.location);
  const writeOptions = (entry: FileEntry): ConditionalWriteOptions => ({
    ...writableAttributes(options.sameStore ? entry : { ...entry, storageClass: undefined }),
    ...attributesOf(options.attributes),
    exclusive: !options.overwrite,
  });
  const copyUnlessSmall = async (controller: AbortController): Promise<FileEntry> => {
    const call = { signal: controller.signal };
    // Before the open, since a move deletes this version. A channel's own entry may lack attributes, or the version.
    const entry = await source.stat(call);
    if (isSmall(entry)) return entry;
    const channel = await source.open(call);
    try {
      const size = await channel.size(call);
      const pieces = checkedPieces(entry, readWhole(channel, size, call.signal), call.signal);
      await target.write(counting(pieces, onProgress), { ...writeOptions(entry), ...call, sizeHint: size });
      return entry;
    } finally {
      controller.abort();
      await channel.close();
    }
  };
  const entry = await startingOver(() => withSignals([signal], copyUnlessSmall));
  if (isSmall(entry)) {
    const bytes = await source.readAll({ signal });
    await target.write(bytes, { ...writeOptions(entry), signal });
    onProgress?.(bytes.length);
  }
  return entry;
}
