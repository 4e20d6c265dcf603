import type { OpenOptions } from '../../contracts/channel.js';
import { failure } from '../../errors.js';
import type { Location } from '../../location/location.js';
import { MAX_TIMEOUT_MS, integerOption, invalid } from '../../support/validate.js';

/** {@link OpenOptions} with every default filled in. `append` implies `write`, and `createNew` implies `create`. */
export type OpenMode = Required<Omit<OpenOptions, 'signal' | 'timeoutMs'>> & Pick<OpenOptions, 'timeoutMs'>;

/** Checks open options, and refuses with `EINVAL` those that are unknown or contradict each other. */
export function openMode(options: OpenOptions, location: Location): OpenMode {
  if (typeof options !== 'object' || options === null) throw invalid('options', 'an object', options, location);
  const refuse = (detail: string): never => {
    throw failure('EINVAL', 'open', location, detail);
  };
  const flags = {
    read: false,
    write: false,
    append: false,
    create: false,
    createNew: false,
    truncateExisting: false,
    deleteOnClose: false,
    sparse: false,
    sync: false,
    dsync: false,
  };
  for (const [name, value] of Object.entries(options)) {
    if (name === 'signal' || name === 'timeoutMs' || value === undefined) continue;
    if (!Object.hasOwn(flags, name)) refuse(`${name} is no option; the flags are ${Object.keys(flags).join(', ')}`);
    if (typeof value !== 'boolean') throw invalid(name, 'true or false', value, location);
    flags[name as keyof typeof flags] = value;
  }
  const write = flags.write || flags.append;
  if (flags.append && options.write === false) refuse('append contradicts write: false');
  if (flags.append && flags.truncateExisting) refuse('append contradicts truncateExisting');
  if (!write && options.read === false) refuse('read: false needs write or append');
  for (const name of ['create', 'createNew', 'truncateExisting'] as const) {
    if (flags[name] && !write) refuse(`${name} needs write: true`);
  }
  return {
    ...flags,
    read: flags.read || !write,
    write,
    create: flags.create || flags.createNew,
    timeoutMs: integerOption('timeoutMs', options.timeoutMs, 1, MAX_TIMEOUT_MS),
  };
}
