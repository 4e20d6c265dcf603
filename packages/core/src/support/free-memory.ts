import { isShared } from './shared-bytes.js';

let closedPort: InstanceType<typeof MessageChannel>['port1'] | undefined;

/**
 * Frees the memory behind `bytes` now instead of at some later garbage collection, by transferring it to a port that
 * is closed. Every view of it becomes empty. A view of part of a buffer, such as a pooled `Buffer`, is left alone, and
 * so is shared memory.
 */
export function freeMemory(bytes: Uint8Array): void {
  if (bytes.length < 16 * 1024 || bytes.length !== bytes.buffer.byteLength || isShared(bytes)) return;
  if (!closedPort) (closedPort = new MessageChannel().port1).close();
  closedPort.postMessage(undefined, [bytes.buffer as ArrayBuffer]);
}
