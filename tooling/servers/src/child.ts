import { startGcsServer } from './gcs/gcs-server.js';
import { startS3Server } from './s3/s3-server.js';
import type { RemoteAnswer, RemoteCall, SpawnOptions } from './spawn-server.js';
import type { StorageServer } from './storage-server.js';

let server: StorageServer | undefined;

async function perform({ name, args }: RemoteCall): Promise<unknown> {
  if (name === 'start') {
    const [kind, options] = args as ['s3' | 'gcs', SpawnOptions];
    const started = await (kind === 's3' ? startS3Server(options) : startGcsServer(options));
    server = started;
    return started.endpoint;
  }
  const member: unknown = Reflect.get(server!, name);
  return typeof member === 'function' ? Reflect.apply(member, server, args) : member;
}

// The channel closes however the parent ends, even when it is killed. Closing the server deletes its certificate.
const end = (): void => void Promise.resolve(server?.close()).finally(() => process.exit());
process.on('disconnect', end).on('SIGTERM', end);
process.on('message', (call: RemoteCall) => {
  const answer = (result: Omit<RemoteAnswer, 'id'>): void => void process.send!({ id: call.id, ...result });
  perform(call).then(
    (value) => answer({ value }),
    (error: Error) => answer({ error: error.message }),
  );
});
