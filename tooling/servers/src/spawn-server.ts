import { fork } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import type { Counters } from './exchange.js';
import type { GcsServerOptions } from './gcs/gcs-server.js';
import type { LoggedRequest } from './request.js';
import { TEST_CREDENTIALS, type S3ServerOptions } from './s3/s3-server.js';
import type { S3Credentials } from './s3/signature.js';
import type { StorageServer } from './storage-server.js';

const METHODS = [
  'createBucket',
  'putObject',
  'putSynthetic',
  'putMany',
  'getObject',
  'objectMatchesPattern',
  'deleteObject',
  'keys',
  'setLink',
  'inject',
  'clearFaults',
  'resetCounters',
  'openUploads',
  'openSockets',
  'closeIdleSockets',
] as const;

type RemoteMethods = {
  [Name in (typeof METHODS)[number]]: (
    ...args: Parameters<StorageServer[Name]>
  ) => Promise<ReturnType<StorageServer[Name]>>;
};

/** The options of either server. `logRequests` is off unless it is set. */
export type SpawnOptions = S3ServerOptions & GcsServerOptions;

/** A server in its own process: the methods of `StorageServer`, as promises. */
export interface SpawnedServer extends RemoteMethods, AsyncDisposable {
  readonly endpoint: string;
  /** With TLS: the server's certificate. */
  readonly certificatePath?: string;
  readonly pid: number;
  /** What the S3 server accepts. */
  readonly credentials: S3Credentials;
  counters(): Promise<Counters>;
  requests(): Promise<LoggedRequest[]>;
  /** Resolves when the process has ended. */
  close(): Promise<void>;
}

/** A message to the child: `start`, or the name of a member of its server. */
export interface RemoteCall {
  id: number;
  name: string;
  args: unknown[];
}

/** The child's answer to one call. */
export interface RemoteAnswer {
  id: number;
  value?: unknown;
  error?: string;
}

/** Starts a server in a process of its own, which ends when this one does. */
export async function spawnServer(kind: 's3' | 'gcs', options: SpawnOptions = {}): Promise<SpawnedServer> {
  // By way of dist, so that it is also found when a test runs this file from src.
  const child = fork(fileURLToPath(new URL('../dist/child.js', import.meta.url)), {
    execArgv: [],
    serialization: 'advanced',
    stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
  });
  const pending = new Map<number, (answer: Omit<RemoteAnswer, 'id'>) => void>();
  const ended = new Promise<void>((resolve) => child.once('exit', () => resolve()).once('error', () => resolve()));
  void ended.then(() => pending.forEach((settle) => settle({ error: `The ${kind} server's process has ended` })));
  child.on('message', (answer: RemoteAnswer) => pending.get(answer.id)?.(answer));

  let lastId = 0;
  const call = <T>(name: string, ...args: unknown[]): Promise<T> =>
    new Promise((resolve, reject) => {
      const id = ++lastId;
      pending.set(id, ({ value, error }) => {
        pending.delete(id);
        if (error === undefined) resolve(value as T);
        else reject(new Error(error));
      });
      child.send({ id, name, args }, (error) => error && pending.get(id)?.({ error: error.message }));
    });
  const close = async (): Promise<void> => {
    child.kill();
    await ended;
  };

  try {
    const endpoint = await call<string>('start', kind, { logRequests: false, ...options });
    const methods = Object.fromEntries(METHODS.map((name) => [name, (...args: unknown[]) => call(name, ...args)]));
    return {
      ...(methods as RemoteMethods),
      endpoint,
      certificatePath: await call<string | undefined>('certificatePath'),
      pid: child.pid!,
      credentials: { ...(options.credentials ?? TEST_CREDENTIALS) },
      counters: () => call('counters'),
      requests: () => call('requests'),
      close,
      [Symbol.asyncDispose]: close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}
