import type { InputFile } from '../../contracts/files.js';
import { isFileSystemError } from '../../errors.js';
import type { Location } from '../../location/location.js';
import { checkPosition } from '../../support/validate.js';

/** Makes a provider's {@link InputFile} from `stat`, `open` and `readAll`. `length` is the declared one, if any. */
export function makeInputFile(
  location: Location,
  length: number | undefined,
  { stat, open, readAll }: Pick<InputFile, 'stat' | 'open' | 'readAll'>,
): InputFile {
  if (length !== undefined) checkPosition('length', length, location);
  return {
    location,
    stat,
    open,
    readAll,
    length: async (options) => length ?? (await stat(options)).length,
    lastModified: async (options) => (await stat(options)).lastModified,
    async exists(options): Promise<boolean> {
      try {
        await stat(options);
        return true;
      } catch (error) {
        if (isFileSystemError(error) && ['ENOENT', 'EISDIR', 'ENOTDIR'].includes(error.code)) return false;
        throw error;
      }
    },
  };
}
