import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { startAzurite, type Azurite } from '@fs/config/azurite.js';
import { startGcsServer, startS3Server, type StorageServer } from '@fs/servers';
import { expect, test } from '@jest/globals';
import { parquetFile } from './files.js';
import { runNode, scratchProject } from './programs.js';

const root = fileURLToPath(new URL('../../..', import.meta.url));
const readmes = ['README.md', ...readdirSync(join(root, 'packages')).map((name) => `packages/${name}/README.md`)];

const blocks = readmes
  .filter((readme) => existsSync(join(root, readme)))
  .flatMap((readme) =>
    [...readFileSync(join(root, readme), 'utf8').matchAll(/^```js\n(.*?)^```$/gms)].map((match, index) => ({
      readme,
      number: index + 1,
      code: match[1]!,
    })),
  );

/** Makes each bucket that the code names, with a Parquet file at `data.parquet` and wherever the code opens a file. */
function seed(server: StorageServer, scheme: string, code: string): void {
  const file = parquetFile(100);
  const buckets = [...code.matchAll(new RegExp(`${scheme}://([\\w.-]+)`, 'g'))].map((match) => match[1]!);
  for (const bucket of new Set(buckets)) {
    server.createBucket(bucket);
    server.putObject(bucket, 'data.parquet', file);
  }
  const opened = new RegExp(`(?:newInputFile|newByteChannel|open)\\('${scheme}://([\\w.-]+)/([^']+)'`, 'g');
  for (const [, bucket, key] of code.matchAll(opened)) server.putObject(bucket!, key!, file);
}

/** Starts Azurite with each container that the code names, if it names any. */
async function azuriteFor(code: string): Promise<Azurite | undefined> {
  const containers = new Set([...code.matchAll(/\baz:\/\/([\w-]+)/g)].map((match) => match[1]!));
  if (containers.size === 0) return undefined;
  const azurite = await startAzurite();
  for (const name of containers) {
    const { containerClient } = await azurite.client.createContainer(name);
    await containerClient.getBlockBlobClient('data.parquet').uploadData(parquetFile(100));
  }
  return azurite;
}

test('the root README has code to run', () => {
  expect(blocks.map(({ readme }) => readme)).toContain('README.md');
});

test.each(blocks)('block $number of $readme runs', async ({ code }) => {
  // An endpoint in the code would outrank the variables, and lead away from the embedded servers.
  expect(code).not.toMatch(/\b(https?|s3x):\/\//);

  await using s3 = await startS3Server();
  await using gcs = await startGcsServer();
  await using azurite = await azuriteFor(code);
  seed(s3, 's3', code);
  seed(gcs, 'gs', code);

  await using directory = await scratchProject({ 'readme.mjs': code });
  const env = { STORAGE_EMULATOR_HOST: gcs.endpoint, AZURE_STORAGE_CONNECTION_STRING: azurite?.connectionString ?? '' };
  const outcome = await runNode(s3, ['readme.mjs'], { cwd: directory.path, env });
  expect(outcome.status === 0 ? 'exit 0' : `exit ${outcome.status}\n${outcome.stdout}${outcome.stderr}`).toBe('exit 0');
});
