import { describeFileSystem } from '@fs/conformance';
import { redirectTmpdir } from '@fs/servers';
import { afterAll, describe, test } from '@jest/globals';
import { AzureFileSystem } from '../src/index.js';
import { useAccount } from './account.js';

const azurite = await useAccount();
const partSize = 256 * 1024;

// A channel that cannot publish keeps its staged file.
const scratch = redirectTmpdir();
afterAll(() => scratch[Symbol.dispose]());

describeFileSystem('Azure', {
  kind: 'blob',
  runner: { describe, test },
  partSize,
  keepsAttributes: true,
  // Two pages and several batches; Azurite slows down with every blob it holds.
  manyFiles: 1_010,
  refusedNames: ['x/../y', 'x/./z'],
  async create() {
    const container = await azurite.newContainer();
    return {
      fs: new AzureFileSystem({ connectionString: azurite.connectionString, partSize }),
      root: `az://${container.containerName}/`,
      putMarker: (key) => container.uploadBlockBlob(key, '', 0),
    };
  },
});
