import type { CallOptions } from '../../contracts/channel.js';
import type { InputFile } from '../../contracts/files.js';
import { isFileSystemError } from '../../errors.js';
import type { Location } from '../../location/location.js';
import { checkCall } from '../../support/call-options.js';
import { checkPosition } from '../../support/validate.js';

/** Makes a provider's {@link InputFile} from `stat`, `open` and `readAll`. `length` is the declared one, if any. */
export function makeInputFile(
  location: Location,
  length: number | undefined,
  { stat, open, readAll }: Pick<InputFile, 'stat' | 'open' | 'readAll'>,
): InputFile {
  if (length !== undefined) checkPosition('length', length, location);
  const checked =
    <Result>(name: string, call: (options?: CallOptions) => Promise<Result>) =>
    async (options?: CallOptions): Promise<Result> => {
      checkCall(name, options);
      return call(options);
    };
  return {
    location,
    stat: checked('stat', stat),
    open: checked('open', open),
    readAll: checked('readAll', readAll),
    length: checked('length', async (options) => length ?? (await stat(options)).length),
    lastModified: checked('lastModified', async (options) => (await stat(options)).lastModified),
    exists: checked('exists', async (options) => {
      try {
        await stat(options);
        return true;
      } catch (error) {
        if (isFileSystemError(error) && ['ENOENT', 'EISDIR', 'ENOTDIR'].includes(error.code)) return false;
        throw error;
      }
    }),
  };
}
