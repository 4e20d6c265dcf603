import type { CopyOptions } from '../../contracts/file-system.js';
import { failure, isFileSystemError } from '../../errors.js';
import { attributesOf, checkAttributesOption } from '../../support/attributes.js';
import { checkStorable, keptAttributes, type Blob } from './blob.js';
import type { ObjectInfo } from './driver.js';
import { Publication } from './publication.js';

/** Copies the current version of `source` on the server, and tells which that was. */
export async function copyOnServer(source: Blob, target: Blob, options: CopyOptions): Promise<ObjectInfo> {
  const { signal, overwrite, onProgress = () => {} } = options;
  checkAttributesOption(options.attributes, target.location);
  const replaced = attributesOf(options.attributes);
  checkStorable(target, 'copy to', replaced);
  const info = await source.stat('copy', signal);
  const ontoItself = source.sharesBucket(target) && source.ref.key === target.ref.key;
  if (overwrite && ontoItself && Object.keys(replaced).length === 0) return info;

  const write = { ...keptAttributes(info), ...replaced, exclusive: !overwrite };
  const publication = new Publication(target, 'copy to', write, signal);
  await publication.check();
  try {
    await target.driver.copy!({
      source: source.ref,
      info,
      target: target.ref,
      write: publication.marked,
      signal,
      onProgress,
      request: (task, step) => target.request({ operation: 'copy to', signal: step?.signal ?? signal }, task),
      publish: (task) => publication.publish(task),
      async upload(start, send): Promise<void> {
        const upload = await publication.start(start);
        try {
          await send(upload);
          await publication.complete(upload);
        } catch (error) {
          await publication.abort(upload);
          throw error;
        }
      },
    });
  } catch (error) {
    // A store gives the same answer whichever of the two objects failed its condition.
    if (isFileSystemError(error) && ['EEXIST', 'ESTALE', 'ENOENT'].includes(error.code)) {
      const now = await source.find('copy', signal);
      if (!now) throw failure('ENOENT', 'copy', source.location, 'it was deleted during the copy', error);
      if (now.version !== info.version) {
        throw failure('ESTALE', 'copy', source.location, 'it was replaced during the copy; copy it again', error);
      }
    }
    throw error;
  }
  onProgress(info.size);
  return info;
}
