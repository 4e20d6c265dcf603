import { withPrefetch } from '@fs/prefetch';
import { SyncFileSystem } from '@fs/sync';
import { openingEagerly } from './eager-provider.mjs';
import type { Provider, Settings } from './providers.js';

/** What bare, prefetched and blocking channels have in common. */
export interface Reader {
  size(): Promise<number> | number;
  readAt(position: number, target: Uint8Array): Promise<number> | number;
  close(): Promise<void> | void;
}

export interface Opener {
  open(location: string): Promise<Reader>;
  close(): Promise<void> | void;
}

export type Layer = 'bare' | 'prefetched' | 'sync';

export function layersOf(provider: Provider): Layer[] {
  return provider.options ? ['bare', 'prefetched', 'sync'] : ['bare', 'prefetched'];
}

/** Opens files of `provider` through one layer, without a read. `opening.test.ts` has the faults of one that opens. */
export function makeOpener(provider: Provider, layer: Layer, endpoint: string, settings?: Settings): Opener {
  if (layer === 'sync') {
    const fs = new SyncFileSystem({
      provider: new URL('eager-provider.mjs', import.meta.url).href,
      options: {
        module: new URL(`../../../../packages/${provider.kind}/dist/index.js`, import.meta.url).href,
        options: { ...provider.options!(endpoint), maxAttempts: 3, ...settings },
      },
    });
    return { open: async (location) => fs.open(location), close: () => fs.close() };
  }
  const bare = provider.connect(endpoint, settings);
  const fs = layer === 'bare' ? bare : withPrefetch(openingEagerly(bare));
  return { open: (location) => fs.newInputFile(location).open(), close: () => fs.close() };
}

/** The bytes that one `readAt` gives. */
export async function readBytes(reader: Reader, position: number, length: number): Promise<Buffer> {
  const target = Buffer.alloc(length);
  return target.subarray(0, Math.max(0, await reader.readAt(position, target)));
}
