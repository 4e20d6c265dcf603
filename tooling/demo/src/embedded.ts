import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { Location } from '@fs/core';
import { BUCKET, type Served } from './source.js';

/** The embedded server holds its objects in memory. */
const MAX_LOCAL_BYTES = 2 ** 31;

/** The file that `argument` names, unless that is an object in a store. */
export function localPath(argument: string): string | undefined {
  const scheme = /^([a-z][a-z0-9+.-]+):\//i.exec(argument)?.[1]?.toLowerCase();
  if (scheme === 'file' || scheme === 'local') return `/${Location.of(argument).path}`;
  // A package manager runs scripts from the root of the project, and says in INIT_CWD where the user was.
  return scheme ? undefined : resolve(process.env.INIT_CWD ?? '', argument);
}

/**
 * Starts a server on the cloud link, runs `program` again beside it, and gives its exit code. Node takes a private
 * certificate only when it starts, so the reading is done by a second process.
 */
export async function runBesideServer(program: string, path: string): Promise<number> {
  const stats = await stat(path);
  if (!stats.isFile()) throw new Error(`${path} is not a file`);
  if (stats.size > MAX_LOCAL_BYTES)
    throw new Error(`${path} is over 2 GiB, the most that the embedded server is given`);
  const { CLOUD_LINK, spawnServer } = await import('@fs/servers');
  await using server = await spawnServer('s3', { link: CLOUD_LINK });
  await server.createBucket(BUCKET);
  console.log(
    'An embedded S3 server models a cloud link over TLS: about 30 ms to the first byte and 50 MiB/s a request,',
  );
  console.log(`both uneven, and 400 MiB/s in all. Storing ${path} there.`);
  const served: Served = { endpoint: server.endpoint, credentials: server.credentials, path };
  const env = {
    ...process.env,
    AWS_EC2_METADATA_DISABLED: 'true',
    NODE_EXTRA_CA_CERTS: server.certificatePath,
    FS_DEMO_SERVED: JSON.stringify(served),
  };
  const [code] = (await once(spawn(process.execPath, [program], { env, stdio: 'inherit' }), 'exit')) as [number | null];
  return code ?? 1;
}

/** In that second process: what the first has set up. */
export function servedByParent(): Served | undefined {
  const text = process.env.FS_DEMO_SERVED;
  return text ? (JSON.parse(text) as Served) : undefined;
}
