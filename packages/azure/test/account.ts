import type { ContainerClient } from '@azure/storage-blob';
import { startAzurite, type Azurite } from '@fs/config/azurite.js';
import { afterAll } from '@jest/globals';

/** Azurite, for the tests of one file. */
export interface Account extends Azurite {
  /** Makes an empty container, and gives Microsoft's client for it. */
  newContainer(): Promise<ContainerClient>;
}

/** Starts Azurite, and ends it after the file's tests. */
export async function useAccount(flags?: string[]): Promise<Account> {
  const azurite = await startAzurite(flags);
  afterAll(() => azurite[Symbol.asyncDispose]());
  let count = 0;
  return {
    ...azurite,
    newContainer: async () => (await azurite.client.createContainer(`container-${++count}`)).containerClient,
  };
}

/** The paths of a listing, sorted. */
export async function paths(entries: AsyncIterable<{ location: { path: string } }>): Promise<string[]> {
  const all: string[] = [];
  for await (const { location } of entries) all.push(location.path);
  return all.sort();
}
