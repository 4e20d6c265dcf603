import { execFile } from 'node:child_process';
import { mkdtemp, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { S3Server } from '@fs/servers';

/** How a program ended. */
export interface Outcome {
  status: number | string;
  stdout: string;
  stderr: string;
}

/** Runs Node with the variables that lead the default credential chain to `server`. */
export function runNode(
  server: S3Server,
  args: string[],
  { cwd, env }: { cwd?: string; env?: Record<string, string> } = {},
): Promise<Outcome> {
  const variables = {
    ...process.env,
    AWS_ENDPOINT_URL: server.endpoint,
    AWS_ACCESS_KEY_ID: server.credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: server.credentials.secretAccessKey,
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
    ...env,
  };
  return new Promise((resolve) => {
    const options = { cwd, env: variables, maxBuffer: 2 ** 26, timeout: 50_000 };
    execFile(process.execPath, args, options, (error, stdout, stderr) =>
      resolve({ status: error ? (error.code ?? String(error.signal)) : 0, stdout, stderr }),
    );
  });
}

/** An empty directory that is deleted on disposal. */
export async function scratchDirectory(): Promise<{ path: string } & AsyncDisposable> {
  const path = await mkdtemp(join(tmpdir(), 'fs-examples-'));
  return { path, [Symbol.asyncDispose]: () => rm(path, { recursive: true }) };
}

/** A scratch directory with these files, in which every package and reader is installed. */
export async function scratchProject(files: Record<string, string>): Promise<{ path: string } & AsyncDisposable> {
  const directory = await scratchDirectory();
  await symlink(fileURLToPath(new URL('../node_modules', import.meta.url)), join(directory.path, 'node_modules'));
  for (const [name, text] of Object.entries(files)) await writeFile(join(directory.path, name), text);
  return directory;
}
