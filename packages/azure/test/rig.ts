import type { ContainerClient } from '@azure/storage-blob';
import { expect } from '@jest/globals';
import { AzureFileSystem, type AzureOptions } from '../src/index.js';
import type { Account } from './account.js';
import { startProxy, type FaultProxy } from './proxy.js';

export const PART = 256 * 1024;

/** A file system that reaches a new container through a proxy of its own. */
export interface Rig extends AsyncDisposable {
  fs: AzureFileSystem;
  proxy: FaultProxy;
  /** Microsoft's client, which goes around the proxy. */
  container: ContainerClient;
  at: (key: string) => string;
  /** Writes with Microsoft's client, and gives the location. */
  seed: (key: string, content: string | Uint8Array, metadata?: Record<string, string>) => Promise<string>;
  /** Reads with Microsoft's client. */
  stored: (key: string) => Promise<Buffer>;
  /** The names in the container, as Microsoft's client lists them. */
  names: () => Promise<string[]>;
  /** How many requests so far match. */
  count: (line: RegExp) => number;
}

export async function makeRig(azurite: Account, options: AzureOptions = {}): Promise<Rig> {
  const { account, accountKey } = azurite;
  const proxy = await startProxy(azurite.endpoint);
  const container = await azurite.newContainer();
  const fs = new AzureFileSystem({ account, accountKey, endpoint: proxy.endpoint, partSize: PART, ...options });
  const at = (key: string): string => `az://${container.containerName}/${key}`;
  return {
    fs,
    proxy,
    container,
    at,
    async seed(key, content, metadata) {
      await container.uploadBlockBlob(key, Buffer.from(content), Buffer.byteLength(content), { metadata });
      return at(key);
    },
    stored: (key) => container.getBlobClient(key).downloadToBuffer(),
    async names() {
      const names: string[] = [];
      for await (const { name } of container.listBlobsFlat()) names.push(name);
      return names;
    },
    count: (line) => proxy.log.filter((request) => line.test(request)).length,
    async [Symbol.asyncDispose]() {
      await fs.close();
      await proxy[Symbol.asyncDispose]();
    },
  };
}

/** Matches an error by its code and a part of its message. */
export function failure(code: string, words = ''): Record<string, unknown> {
  return { code, message: expect.stringContaining(words) };
}
