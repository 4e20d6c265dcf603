import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Linter } from 'eslint';
import { expect, test } from '@jest/globals';
import importRules from '../../config/import-rules.js';

function complaints(directory: string, code: string): (string | null)[] {
  return new Linter().verify(code, importRules, `packages/${directory}/src/file.ts`).map(({ ruleId }) => ruleId);
}

test.each([
  ['core', "import '@fs/s3'"],
  ['core', "import '@aws-sdk/client-s3'"],
  ['s3', "export * from '@google-cloud/storage'"],
  ['gcs', "import('@fs/s3')"],
  ['gcs', "import('@azure/storage-blob')"],
  ['azure', "import('@aws-sdk/client-s3')"],
  ['prefetch', "export { a } from '@fs/memory'"],
  ['sync', "import '@fs/s3'"],
  ['memory', "import '../../core/src/limits.js'"],
  ['cli', "import '@fs/servers'"],
  ['unlisted', "import '@fs/s3'"],
])('%s may not: %s', (directory, code) => {
  expect(complaints(directory, code)).toEqual(['no-restricted-syntax']);
});

test.each([
  ['s3', "import '@fs/core/driver'; import '@aws-sdk/client-s3'"],
  ['sync', "import '@fs/prefetch'"],
  ['cli', "import('@fs/gcs')"],
  ['core', "import '../errors.js'; import 'node:fs'"],
])('%s may: %s', (directory, code) => {
  expect(complaints(directory, code)).toEqual([]);
});

/** Lints the first of `files`, in a package that has no others. */
function lintAmong(directory: string, files: Record<string, string>): Linter.LintMessage[] {
  const cwd = mkdtempSync(join(tmpdir(), 'fs-imports-'));
  const pathOf = (name: string) => join(cwd, 'packages', directory, 'src', name);
  try {
    for (const [name, code] of Object.entries(files)) {
      mkdirSync(dirname(pathOf(name)), { recursive: true });
      writeFileSync(pathOf(name), code);
    }
    const [name, code] = Object.entries(files)[0]!;
    return new Linter({ cwd }).verify(code, importRules, pathOf(name));
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

test.each([
  "import { a } from '../a.js'",
  "import type { A } from '../a.js'",
  "export type { A } from '../a.js'",
  "export * from '../a.js'",
  "type A = import('../a.js').A",
  "const load = () => import('../a.js')",
])('a circle is refused and named when it closes with: %s', (code) => {
  const files = { 'a.ts': "import 'node:fs';\nimport './b.js'", 'b.ts': "import './deep/c.js'", 'deep/c.ts': code };
  expect(lintAmong('unlisted', files)).toMatchObject([
    { ruleId: 'imports/no-circles', line: 2, message: expect.stringContaining('a.ts → b.ts → deep/c.ts → a.ts') },
  ]);
});

test('two ways to one file, a comment, and a circle elsewhere are no circle of this file', () => {
  const files = {
    'a.ts': "import './b.js'; import './c.js'",
    'b.ts': "import './c.js'; // import './a.js'",
    'c.ts': "import './b.js'",
  };
  expect(lintAmong('cli', files)).toEqual([]);
});

test.each([
  ['core', 'driver/http/a.ts', '../blob/driver.js'],
  ['core', 'driver/requests/a.ts', '../http/client.js'],
  ['core', 'driver/http/a.ts', '../../transport/node/socket-transport.js'],
  ['core', 'driver/blob/a.ts', '../../transport/node/threads/relay.js'],
  ['core', 'driver/blob/a.ts', '../../node/handle-backend.js'],
  ['core', 'transport/transport.ts', './node/socket-transport.js'],
  ['core', 'transport/node/a.ts', '../../driver/blob/driver.js'],
  ['core', 'platform/node.ts', '../errors.js'],
  ['core', 'support/a.ts', '../platform/node.js'],
  ['core', 'support/a.ts', '../node/preloads.js'],
  ['core', 'driver/channel/a.ts', '../index.js'],
  ['core', 'transfer/a.ts', '../driver/channel/channel.js'],
  ['core', 'glob/a.ts', '../driver/requests/retry.js'],
  ['core', 'adapters/a.ts', '../driver/files/writer.js'],
  ['core', 'support/a.ts', '../transfer/copy-plan.js'],
  ['core', 'location/a.ts', '../errors.js'],
  ['core', 'switching-file-system.ts', './driver/index.js'],
  ['core', 'download/link/a.ts', '../downloader.js'],
  ['core', 'download/a.ts', '../driver/blob/blob.js'],
  ['prefetch', 'pattern/a.ts', '../fetch/need.js'],
  ['prefetch', 'pattern/a.ts', '../options.js'],
  ['prefetch', 'pattern/a.ts', '@fs/core'],
  ['prefetch', 'pattern/a.ts', 'node:timers'],
  ['prefetch', 'pattern/deep/a.ts', '../../cache/pool.js'],
  ['prefetch', 'cache/a.ts', '../fetch/downloads.js'],
])('in %s, %s may not import %s', (directory, file, name) => {
  expect(lintAmong(directory, { [file]: `import '${name}'` })).toMatchObject([{ ruleId: 'imports/rooms' }]);
});

test.each([
  ['core', 'driver/blob/a.ts', '../http/body.js'],
  ['core', 'transfer/a.ts', '../support/parallel.js'],
  ['core', 'driver/http/a.ts', '../../transport/transport.js'],
  ['core', 'transport/node/a.ts', '../../node/start-worker.js'],
  ['core', 'support/a.ts', '#platform'],
  ['core', 'support/a.ts', '../platform/platform.js'],
  ['core', 'node/a.ts', 'node:util'],
  ['core', 'index.ts', './glob/glob.js'],
  ['prefetch', 'pattern/a.ts', './b.js'],
  ['prefetch', 'pattern/a.ts', '../sizes.js'],
  ['prefetch', 'cache/a.ts', '@fs/core/driver'],
  ['prefetch', 'fetch/a.ts', '../cache/pool.js'],
])('in %s, %s may import %s', (directory, file, name) => {
  expect(lintAmong(directory, { [file]: `import '${name}'` })).toEqual([]);
});
