import type { FileSystem } from '@fs/core';
import { failure, messageOf } from '@fs/core/driver';

type Load = () => Promise<{ createFileSystem(options?: never): FileSystem }>;

/** The schemes of each provider. The names are written out so that a bundler finds them. */
export const PROVIDERS = {
  local: { schemes: ['', 'file', 'local'], load: () => import('@fs/local') },
  s3: { schemes: ['s3', 's3a', 's3n', 's3x'], load: () => import('@fs/s3') },
  gcs: { schemes: ['gs'], load: () => import('@fs/gcs') },
  azure: { schemes: ['az', 'abfs', 'abfss', 'wasb', 'wasbs'], load: () => import('@fs/azure') },
  http: { schemes: ['http', 'https'], load: () => import('@fs/http') },
} satisfies Record<string, { schemes: string[]; load: Load }>;

/** The short name of a provider's package. */
export type ProviderName = keyof typeof PROVIDERS;

/** Loads a provider's package and makes its file system. A missing package is `ENOTSUP`. */
export async function loadProvider(name: ProviderName, options: object | undefined): Promise<FileSystem> {
  const load: Load = PROVIDERS[name].load;
  const provider = await load().catch((error: NodeJS.ErrnoException) => {
    const isMissing = error.code?.endsWith('MODULE_NOT_FOUND') && messageOf(error).includes(`'@fs/${name}'`);
    if (!isMissing) throw error;
    const detail = `the package @fs/${name} is missing; install it the way you installed @fs/auto`;
    throw failure(
      'ENOTSUP',
      `reach ${name === 'local' ? 'the disk' : `${PROVIDERS[name].schemes[0]}://`}`,
      undefined,
      detail,
    );
  });
  return provider.createFileSystem(options as never);
}
