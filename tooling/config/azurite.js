import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { BlobServiceClient, StorageSharedKeyCredential } from '@azure/storage-blob';

const MAIN = createRequire(import.meta.url).resolve('azurite/dist/src/blob/main.js');
const FLAGS =
  '--blobHost 127.0.0.1 --blobPort 0 --inMemoryPersistence --disableTelemetry --skipApiVersionCheck --silent';
/** Its input closes when the process that started it ends, however that happens. */
const END_WITH_PARENT = 'data:text/javascript,process.stdin.on("end",()=>process.exit()).resume()';

export async function startAzurite(extraFlags = []) {
  const account = 'testaccount';
  const accountKey = randomBytes(32).toString('base64');
  const child = spawn(process.execPath, ['--import', END_WITH_PARENT, MAIN, ...FLAGS.split(' '), ...extraFlags], {
    cwd: tmpdir(),
    env: { ...process.env, AZURITE_ACCOUNTS: `${account}:${accountKey}` },
  });
  const exited = once(child, 'exit');
  const origin = await new Promise((resolve, reject) => {
    let output = '';
    const collect = (chunk) => {
      const address = /listens on (https?:\/\/127\.0\.0\.1:\d+)\s/.exec((output += chunk));
      if (address) resolve(address[1]);
    };
    child.stdout.on('data', collect);
    child.stderr.on('data', collect);
    exited.then(() => reject(new Error(`Azurite ended before it listened:\n${output}`)), reject);
  });
  const endpoint = `${origin}/${account}`;
  return {
    account,
    accountKey,
    endpoint,
    connectionString: `DefaultEndpointsProtocol=http;AccountName=${account};AccountKey=${accountKey};BlobEndpoint=${endpoint}`,
    client: new BlobServiceClient(endpoint, new StorageSharedKeyCredential(account, accountKey)),
    async [Symbol.asyncDispose]() {
      child.kill('SIGKILL');
      await exited;
    },
  };
}
