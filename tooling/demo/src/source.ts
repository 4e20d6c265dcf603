import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { Location, type FileSystem } from '@fs/core';
import { EVEN_LINK, spawnServer } from '@fs/servers';

const BUCKET = 'demo';
/** The embedded server holds its objects in memory. */
const MAX_LOCAL_BYTES = 2 ** 31;

/** The object that the demo reads. */
export interface Source extends AsyncDisposable {
  fs: FileSystem;
  location: string;
  /** The SHA-256 of the local file that it came from, if it did. */
  original?: string;
}

async function ownObject(location: string): Promise<Source> {
  const onGcs = Location.of(location).scheme!.toLowerCase() === 'gs';
  const fs = onGcs
    ? (await import('@fs/gcs')).createFileSystem()
    : (await import('@fs/s3')).createFileSystem({ allowS3x: true });
  return { fs, location, [Symbol.asyncDispose]: () => fs.close() };
}

async function servedFile(path: string): Promise<Source> {
  const stats = await stat(path);
  if (!stats.isFile()) throw new Error(`${path} is not a file`);
  if (stats.size > MAX_LOCAL_BYTES)
    throw new Error(`${path} is over 2 GiB, the most that the embedded server is given`);
  Object.assign(process.env, { AWS_EC2_METADATA_DISABLED: 'true', METADATA_SERVER_DETECTION: 'none' });
  const server = await spawnServer('s3', { link: EVEN_LINK });
  await server.createBucket(BUCKET);
  const fs = (await import('@fs/s3')).createFileSystem({
    endpoint: server.endpoint,
    region: 'us-east-1',
    credentials: server.credentials,
  });
  console.log('An embedded S3 server models the link: 30 ms to the first byte, 50 MiB/s a request, 400 MiB/s in all.');
  console.log(`Storing ${path} there.`);
  const location = `s3://${BUCKET}/file`;
  await fs.newOutputFile(location).write(createReadStream(path));
  const hash = createHash('sha256');
  await pipeline(createReadStream(path), hash);
  return {
    fs,
    location,
    original: hash.digest('hex'),
    [Symbol.asyncDispose]: () => fs.close().then(() => server.close()),
  };
}

/** An object is read where it is. A local file is first stored on an embedded server, behind the modelled link. */
export function openSource(argument: string): Promise<Source> {
  const scheme = /^([a-z][a-z0-9+.-]+):\//i.exec(argument)?.[1]?.toLowerCase();
  if (scheme === 'file' || scheme === 'local') return servedFile(`/${Location.of(argument).path}`);
  // A package manager runs scripts from the root of the project, and says in INIT_CWD where the user was.
  return scheme ? ownObject(argument) : servedFile(resolve(process.env.INIT_CWD ?? '', argument));
}
