import { mkdtemp, realpath, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describeFileSystem } from '@fs/conformance';
import { describe, test } from '@jest/globals';
import { createFileSystem } from '../src/index.js';

describeFileSystem('the disk, through @fs/auto', {
  kind: 'hierarchical',
  runner: { describe, test },
  manyFiles: 50,
  async create() {
    const root = await realpath(await mkdtemp(join(tmpdir(), 'fs-auto-')));
    const dispose = (): Promise<void> => rm(root, { recursive: true, force: true });
    return { fs: createFileSystem({ local: { root } }), root: 'local:///', dispose };
  },
});
