import { randomUUID } from 'node:crypto';
import { open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { failure } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import type { Location } from '../../location/location.js';
import { fromSystemError } from '../../support/system-error.js';
import type { WritableBackend } from '../channel/channel-backend.js';
import { HandleBackend } from '../channel/handle-backend.js';

/** Where a writable blob channel keeps its bytes until it closes. */
export interface Stage {
  bytes: WritableBackend;
  /** The file that holds them, if there is one. */
  path?: string;
  /** Closes `bytes` and deletes them. */
  remove(): Promise<void>;
}

/** A temporary file that only this user can read. */
export async function fileStage(location: Location): Promise<Stage> {
  const path = join(tmpdir(), `fs-staged-${randomUUID()}`);
  const handle = await open(path, 'wx+', 0o600).catch((error: unknown) => {
    throw fromSystemError(error, `make a temporary file in ${tmpdir()} for`, location);
  });
  const bytes = new HandleBackend(handle, location);
  return { bytes, path, remove: () => bytes.close().finally(() => rm(path, { force: true })) };
}

/** A byte array that grows. Everything past its size is zero, so a gap needs no filling. */
export function memoryStage(location: Location): Stage {
  let buffer = new Uint8Array(0);
  let size = 0;
  const bytes: WritableBackend = {
    size: () => size,
    async readAt(position, target) {
      const found = buffer.subarray(Math.min(position, size), Math.min(position + target.length, size));
      target.set(found);
      return found.length;
    },
    async writeAt(position, source) {
      const end = position + source.length;
      if (end > LIMITS.readBytes) {
        throw failure('EFBIG', 'write', location, `this store holds files of ${LIMITS.readBytes} bytes at most`);
      }
      if (end > buffer.length) {
        const larger = new Uint8Array(Math.min(LIMITS.readBytes, Math.max(end, buffer.length * 2)));
        larger.set(buffer.subarray(0, size));
        buffer = larger;
      }
      buffer.set(source, position);
      size = Math.max(size, end);
    },
    async truncate(length) {
      buffer.fill(0, length, size);
      size = length;
    },
    close() {
      buffer = new Uint8Array(0);
    },
  };
  return { bytes, remove: async () => bytes.close({}) };
}
