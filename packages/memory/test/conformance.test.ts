import { describeFileSystem } from '@fs/conformance';
import { describe, test } from '@jest/globals';
import { MemoryFileSystem } from '../src/index.js';

describeFileSystem('memory', {
  kind: 'blob',
  keepsAttributes: true,
  runner: { describe, test },
  create: () => ({ fs: new MemoryFileSystem(), root: 'memory:///' }),
});

describeFileSystem('memory, in place of S3', {
  kind: 'blob',
  keepsAttributes: true,
  runner: { describe, test },
  create: () => ({ fs: new MemoryFileSystem({ schemes: ['s3'] }), root: 's3://bucket/' }),
});
