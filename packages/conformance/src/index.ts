export { describeFileSystem } from './describe-file-system.js';
export { describeReadOnlyFileSystem } from './describe-read-only.js';
export type {
  ConformanceOptions,
  Fixture,
  ReadOnlyConformanceOptions,
  ReadOnlyFixture,
  TestRunner,
} from './options.js';
