import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { Location, type FileSystem } from '@fs/core';
import type { SpawnedServer } from '@fs/servers';

export const BUCKET = 'demo';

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

/** The object that the embedded server holds, as the process that started the server describes it. */
export interface Served {
  endpoint: string;
  credentials: SpawnedServer['credentials'];
  path: string;
}

async function servedFile({ endpoint, credentials, path }: Served): Promise<Source> {
  const fs = (await import('@fs/s3')).createFileSystem({ endpoint, region: 'us-east-1', credentials });
  const location = `s3://${BUCKET}/file`;
  await fs.newOutputFile(location).write(createReadStream(path));
  const hash = createHash('sha256');
  await pipeline(createReadStream(path), hash);
  return { fs, location, original: hash.digest('hex'), [Symbol.asyncDispose]: () => fs.close() };
}

/** An object is read where it is. A local file is first stored on the embedded server. */
export function openSource(what: string | Served): Promise<Source> {
  return typeof what === 'string' ? ownObject(what) : servedFile(what);
}
