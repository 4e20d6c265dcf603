import { setTimeout as sleep } from 'node:timers/promises';
import { S3Client } from '@aws-sdk/client-s3';
import type { FileSystem } from '@fs/core';
import { GcsFileSystem } from '@fs/gcs';
import { S3FileSystem } from '@fs/s3';
import {
  TEST_CREDENTIALS,
  startGcsServer,
  startS3Server,
  trustedIdentity,
  type Operation,
  type StorageServer,
} from '@fs/servers';
import { afterEach, beforeEach, expect } from '@jest/globals';

export interface Settings {
  idleTimeoutMs?: number;
  maxAttempts?: number;
  /** Any other option of the provider. */
  [option: string]: unknown;
}

/** One way to reach a store. */
export interface Provider {
  name: string;
  kind: 's3' | 'gcs';
  root: string;
  partSize: number;
  /** For `createFileSystem`, if the options can pass to another thread. */
  options?(endpoint: string): object;
  connect(endpoint: string, settings?: Settings): FileSystem;
}

const s3 = { kind: 's3', root: 's3://bucket/', partSize: 5 * 2 ** 20 } as const;
const s3Access = (endpoint: string) => ({ endpoint, region: 'us-east-1', credentials: { ...TEST_CREDENTIALS } });

export const OWN_S3: Provider = {
  ...s3,
  name: 'S3',
  options: s3Access,
  connect: (endpoint, settings) =>
    new S3FileSystem({ ...s3Access(endpoint), partSize: s3.partSize, maxAttempts: 3, ...settings }),
};

export const HANDED_S3: Provider = {
  ...s3,
  name: "S3 through the caller's client",
  connect(endpoint, settings) {
    const client = new S3Client({ ...s3Access(endpoint), forcePathStyle: true });
    return new S3FileSystem({ client, partSize: s3.partSize, maxAttempts: 3, ...settings });
  },
};

export const GCS: Provider = {
  name: 'GCS',
  kind: 'gcs',
  root: 'gs://bucket/',
  partSize: 512 * 1024,
  options: (endpoint) => ({ endpoint, anonymous: true }),
  connect: (endpoint, settings) =>
    new GcsFileSystem({ endpoint, anonymous: true, partSize: GCS.partSize, maxAttempts: 3, ...settings }),
};

export const PROVIDERS = [OWN_S3, HANDED_S3, GCS];

/** Every read goes through a worker thread, which has connections of its own. */
export const THREADED = Boolean(process.env.FS_FORCE_THREADS);

/** Short enough to wait for, and used only where a spurious time-out does no harm. */
export const IMPATIENT: Settings = { idleTimeoutMs: 200 };

/** Waits for a state of the server that no event announces. */
export async function until(condition: () => boolean | Promise<boolean>, what: string): Promise<void> {
  for (let tries = 0; !(await condition()); tries++) {
    if (tries === 2_000) throw new Error(`Gave up waiting until ${what}`);
    await sleep(2);
  }
}

/** Fails if a connection stays busy with a request that nobody waits for. */
export function expectNoBusySocket(server: {
  closeIdleSockets(): unknown;
  openSockets(): number | Promise<number>;
}): Promise<void> {
  return until(async () => {
    await server.closeIdleSockets();
    return (await server.openSockets()) === 0;
  }, 'no socket is busy');
}

/** A fresh server and file system for each test. */
export class Rig {
  server!: StorageServer;
  fs!: FileSystem;
  /** Uploads that the test knows it cannot clean up. */
  orphans = 0;

  /** Registers the hooks, and checks after each test that no upload or socket stays. A `plain` server never speaks TLS. */
  constructor(
    readonly provider: Provider,
    { plain = false } = {},
  ) {
    const identity = plain ? undefined : trustedIdentity();
    beforeEach(async () => {
      this.server = await (provider.kind === 's3'
        ? startS3Server({ identity })
        : startGcsServer({ identity, rewriteStepBytes: 2 ** 20 }));
      this.server.createBucket('bucket');
      this.fs = provider.connect(this.server.endpoint);
      this.orphans = 0;
    });
    afterEach(async () => {
      await using server = this.server;
      await using fs = this.fs;
      await expectNoBusySocket(server);
      expect(server.openUploads()).toBe(this.orphans);
      await fs.close();
    });
  }

  at(key: string): string {
    return this.provider.root + key;
  }

  async reconnect(settings: Settings): Promise<void> {
    await this.fs.close();
    this.fs = this.provider.connect(this.server.endpoint, settings);
  }

  put(key: string, content: string | Uint8Array): void {
    this.server.putObject('bucket', key, content);
  }

  text(key: string): string | undefined {
    return this.server.getObject('bucket', key)?.toString();
  }

  count(operation: Operation): number {
    return this.server.requests.filter((request) => request.operation === operation).length;
  }
}

/** Matches a `FileSystemError`. */
export function failed(code: string, message: RegExp | string = ''): Record<string, unknown> {
  const text = typeof message === 'string' ? expect.stringContaining(message) : expect.stringMatching(message);
  return { name: 'FileSystemError', code, message: text };
}
