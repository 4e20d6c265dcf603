import type { BlobServiceClient } from '@azure/storage-blob';

/** Microsoft's emulator of the Blob service, with one account. Disposing it ends its process. */
export interface Azurite extends AsyncDisposable {
  account: string;
  accountKey: string;
  /** `http://127.0.0.1:PORT/ACCOUNT` */
  endpoint: string;
  connectionString: string;
  /** Microsoft's client, with the account's key. */
  client: BlobServiceClient;
}

/** Starts Azurite on a free port of the loopback address, in memory and without telemetry. */
export function startAzurite(extraFlags?: string[]): Promise<Azurite>;
