import { BlobFileSystem } from '@fs/core/driver';
import { GcsDriver } from './driver.js';
import { knownOptions, type GcsOptions } from './options.js';

/** Google Cloud Storage, at `gs://bucket/key`. A file's version is its generation. */
export class GcsFileSystem extends BlobFileSystem {
  constructor(options: GcsOptions = {}) {
    super(new GcsDriver(knownOptions(options)), options);
  }
}

/** Makes a {@link GcsFileSystem}. */
export function createFileSystem(options?: GcsOptions): GcsFileSystem {
  return new GcsFileSystem(options);
}
