import { cp, mkdir, readFile, rm, symlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { startAzurite } from '@fs/config/azurite.js';
import { startGcsServer, startS3Server, type S3Server } from '@fs/servers';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { build } from 'esbuild';
import { runNode, scratchDirectory, scratchProject } from './programs.js';

let s3: S3Server;
beforeAll(async () => {
  s3 = await startS3Server();
  s3.createBucket('bucket', { public: true });
});
afterAll(() => s3.close());

/** Bundles `main.js` of a project, and runs it once its packages are gone. */
async function bundleAndRun(path: string, env = {}, format: 'cjs' | 'esm' = 'cjs') {
  const outfile = join(path, format === 'cjs' ? 'bundle.cjs' : 'bundle.mjs');
  await build({
    entryPoints: [join(path, 'main.js')],
    bundle: true,
    platform: 'node',
    format,
    outfile,
    logLevel: 'error',
  });
  await rm(join(path, 'node_modules'), { recursive: true });
  return runNode(s3, [outfile], { cwd: path, env: { ...env, NODE_PATH: '' } });
}

test('every provider writes and reads from one bundle', async () => {
  await using gcs = await startGcsServer();
  await using azurite = await startAzurite();
  gcs.createBucket('bucket');
  await azurite.client.createContainer('bucket');
  await using project = await scratchProject({
    'main.js': `
      import { readFile, writeFile } from '@fs/auto';
      import { MemoryFileSystem } from '@fs/memory';
      (async () => {
        // Past one chunk, so that a checksum is continued.
        const bytes = Buffer.alloc(9_000_001, 'seven b');
        for (const location of ['s3://bucket/a', 'gs://bucket/a', 'az://bucket/a', 'a']) {
          await writeFile(location, bytes);
          console.log(bytes.equals(await readFile(location)));
        }
        console.log(bytes.equals(await readFile('${s3.endpoint}/bucket/a')));
        console.log(await new MemoryFileSystem().directoryExists('memory:///'));
      })();`,
  });
  const env = { STORAGE_EMULATOR_HOST: gcs.endpoint, AZURE_STORAGE_CONNECTION_STRING: azurite.connectionString };
  expect(await bundleAndRun(project.path, env)).toMatchObject({ status: 0, stdout: 'true\n'.repeat(6) });
});

test('@fs/auto bundles without the providers that are not installed, and names one that is needed', async () => {
  await using project = await scratchDirectory();
  const packages = fileURLToPath(new URL('../../../packages', import.meta.url));
  const scope = join(project.path, 'node_modules/@fs');
  await mkdir(scope, { recursive: true });
  for (const name of ['core', 'prefetch', 'local']) await symlink(join(packages, name), join(scope, name));
  for (const part of ['dist', 'package.json']) {
    await cp(join(packages, 'auto', part), join(scope, 'auto', part), { recursive: true });
  }
  const program = `
    import { readFile, writeFile } from '@fs/auto';
    writeFile('a', 'text').then(() => readFile('gs://bucket/a')).catch((error) => console.log(error.message));`;
  await writeFile(join(project.path, 'main.js'), program);
  expect((await bundleAndRun(project.path)).stdout).toContain('the package @fs/gcs is missing');
  expect(await readFile(join(project.path, 'a'), 'utf8')).toBe('text');
});

test.each(['cjs', 'esm'] as const)(
  '@fs/sync in one %s bundle names the missing file from its constructor',
  async (format) => {
    await using project = await scratchProject({
      'main.js': `
      import { SyncFileSystem } from '@fs/sync';
      try {
        new SyncFileSystem({ provider: '@fs/s3' });
      } catch (error) {
        console.log(error.code, error.message);
      }`,
    });
    const { stdout } = await bundleAndRun(project.path, {}, format);
    expect(stdout).toMatch(/^ENOENT .*dist\/worker\/main\.js is missing.*@fs\/sync\/worker/);
  },
);

test.each([
  ['', "must import '@fs/sync/worker'"],
  ['throw new Error("broken")', 'did not load: broken'],
])('a worker file of %j is reported without a time-out', async (worker, said) => {
  await using project = await scratchProject({
    'worker.mjs': worker,
    'main.mjs': `
      import { SyncFileSystem } from '@fs/sync';
      new SyncFileSystem({ worker: 'worker.mjs', provider: '@fs/memory', workerTimeoutMs: 600_000 }).open('memory:///a');`,
  });
  expect((await runNode(s3, ['main.mjs'], { cwd: project.path })).stderr).toContain(said);
});
