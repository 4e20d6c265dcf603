// Follows docs/install.md in empty projects, and uses what it installed. Arguments choose among: tarballs, git.
import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { createRequire } from 'node:module';
import { startAzurite } from '@fs/config/azurite.js';
import { patternAt, startS3Server } from '@fs/servers';
import { Checks } from '../checks.js';
import { documentedSteps } from '../documented-steps.js';
import { Project } from '../project.js';
import { startStrangerRegistry } from '../stranger-registry.js';
import { entryPoints, releasedPackages } from '../workspace.js';

const ways = process.argv.length > 2 ? process.argv.slice(2) : ['tarballs', 'git'];
if (ways.some((way) => way !== 'tarballs' && way !== 'git')) throw new Error('Usage: check:install [tarballs] [git]');

const LOCATION = 's3://bucket/file.bin';
const AZURE_READ = 'node sync.mjs az://container/file.bin @fs/azure';
const bytes = patternAt(0, 20 * 2 ** 20 + 1);
const sha256 = createHash('sha256').update(bytes).digest('hex');

await using s3 = await startS3Server();
s3.createBucket('bucket', { public: true });
s3.putObject('bucket', 'file.bin', bytes);
const webAddress = `${s3.endpoint}/bucket/file.bin`;

await using azurite = await startAzurite();
const { containerClient } = await azurite.client.createContainer('container');
await containerClient.getBlockBlobClient('file.bin').uploadData(bytes);

const packages = releasedPackages();
await using registry = await startStrangerRegistry(
  (name) => packages.find(({ manifest }) => manifest.name === name)?.manifest.version ?? '1.0.0',
);

const newProject = (): Project =>
  new Project(registry.url, {
    AWS_ENDPOINT_URL: s3.endpoint,
    AWS_ACCESS_KEY_ID: s3.credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: s3.credentials.secretAccessKey,
    AWS_CONFIG_FILE: '/dev/null',
    AWS_SHARED_CREDENTIALS_FILE: '/dev/null',
    AWS_EC2_METADATA_DISABLED: 'true',
    METADATA_SERVER_DETECTION: 'none',
    AZURE_STORAGE_CONNECTION_STRING: azurite.connectionString,
  });

const checks = new Checks();
const everyName = packages.map(({ shortName }) => shortName);
const require = createRequire(import.meta.url);
const typeTools = ['typescript', '@types/node']
  .map((name) => `${name}@${(require(`${name}/package.json`) as { version: string }).version}`)
  .join(' ');

function install(project: Project, way: string, names: string[]): Promise<boolean> {
  return checks.check(`${way}: ${names.join(', ')}: installs, and asks no registry for an @fs package`, async () => {
    registry.asked.length = 0;
    await project.shell(documentedSteps(`From ${way}`, names).at(-1)!);
    assert.deepEqual(registry.asked, []);
  });
}

function reads(project: Project, way: string, how: string, command: string, store = 'S3'): Promise<boolean> {
  return checks.check(`${way}: reads from ${store} ${how}`, async () => {
    assert.equal((await project.shell(command)).slice(0, sha256.length), sha256);
  });
}

async function checkEverything(way: string, addCommand: string): Promise<void> {
  using project = newProject();
  if (!(await install(project, way, everyName))) return;
  await reads(project, way, 'through the prefetcher, by import', `node prefetch.mjs ${LOCATION}`);
  await reads(project, way, 'through the prefetcher, by require', `node prefetch.cjs ${LOCATION}`);
  await reads(project, way, 'through @fs/sync, by import', `node sync.mjs ${LOCATION}`);
  await reads(project, way, 'through @fs/sync, by require', `node sync.cjs ${LOCATION}`);
  await reads(project, way, 'through @fs/sync', AZURE_READ, 'Azure');
  await reads(project, way, 'through @fs/sync', `node sync.mjs ${webAddress} @fs/http`, 'HTTP');
  await reads(project, way, 'through @fs/auto', `node auto.mjs ${LOCATION}`);
  await reads(project, way, 'with fsctl', `node_modules/.bin/fsctl cat ${LOCATION} | sha256sum`);
  await checks.check(`${way}: every entry point loads by require, and has its licence`, async () => {
    for (const { specifier } of packages.flatMap(entryPoints)) await project.shell(`node -e 'require("${specifier}")'`);
    for (const name of everyName) await project.shell(`grep -q Apache node_modules/@fs/${name}/LICENSE`);
  });
  await checks.check(`${way}: a program and every declaration file type-check`, () =>
    project.shell(`${addCommand} ${typeTools}; node_modules/.bin/tsc`),
  );
}

async function checkApart(way: string, provider: string, own: RegExp, ...foreign: RegExp[]): Promise<void> {
  using project = newProject();
  if (!(await install(project, way, ['core', provider, 'prefetch']))) return;
  await checks.check(`${way}: @fs/${provider} brings its own SDK and no other`, () => {
    assert.notDeepEqual(project.installed(own), []);
    for (const names of foreign) assert.deepEqual(project.installed(names), []);
  });
  if (provider === 's3') await reads(project, way, 'with those three alone', `node prefetch.mjs ${LOCATION}`);
}

async function checkAuto(way: string): Promise<void> {
  using project = newProject();
  const names = ['auto', 'core', 'http', 'prefetch'];
  const installed = await checks.check(`${way}: @fs/auto brings no provider that was not named`, async () => {
    registry.asked.length = 0;
    await project.shell(documentedSteps(`From ${way}`, names).at(-1)!);
    assert.deepEqual(
      project.installed(/^@fs\//).sort(),
      names.map((name) => `@fs/${name}/package.json`),
    );
    assert.doesNotMatch(registry.asked.join(), /\.tgz/);
  });
  if (!installed) return;
  await reads(project, way, 'through @fs/auto, with no other provider', `node auto.mjs ${webAddress}`, 'HTTP');
  await checks.check(`${way}: @fs/auto and @fs/http bring no SDK, and the missing provider is named`, async () => {
    for (const sdk of [AWS, GOOGLE, AZURE]) assert.deepEqual(project.installed(sdk), []);
    assert.match(await project.shell(`node auto.mjs ${LOCATION} 2>&1 || true`), /the package @fs\/s3 is missing/);
  });
}

const AWS = /aws|smithy/;
const GOOGLE = /google|gcp|gaxios|^@fs\/gcs$/;
const AZURE = /azure/;

if (ways.includes('tarballs')) {
  using project = newProject();
  const packed = await checks.check('tarballs: the packages pack', () =>
    project.shell(documentedSteps('From tarballs', everyName)[0]!),
  );
  if (packed) {
    await checkEverything('tarballs', 'npm install');
    await checkApart('tarballs', 's3', AWS, GOOGLE, AZURE);
    await checkApart('tarballs', 'gcs', GOOGLE, AWS, AZURE);
    await checkApart('tarballs', 'azure', /^@azure\/storage-blob$/, AWS, GOOGLE, /^@azure\/identity$|azurite/);
    await checkAuto('tarballs');
    // npm looks up an optional peer that is missing, but must not fetch it.
    await checks.check("tarballs: whoever leaves out a package does not get a stranger's", async () => {
      await project.shell(documentedSteps('From tarballs', ['sync']).at(-1)!);
      assert.deepEqual(project.installed(/^@fs\//), ['@fs/sync/package.json']);
      assert.doesNotMatch(registry.asked.join(), /\.tgz/);
    });
  }
}
if (ways.includes('git')) {
  await checkEverything('git', 'npx -y pnpm@10.34.9 add');
  await checkApart('git', 's3', AWS, GOOGLE);
}
checks.finish();
