import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { freeMemory } from '../../support/free-memory.js';

/*
 * Left alone, Node allocates a buffer for every read from a socket, and its HTTP parser copies the body into another.
 * At hundreds of MiB/s those short-lived buffers set off a full garbage collection every few dozen MiB, which costs
 * more than the transfer. So all sockets read into one buffer, and the parser's copy is freed as soon as it is used.
 */

const scratch = Buffer.allocUnsafeSlow(256 * 1024);
const owned = new WeakSet<object>();

/** Connects through `connect`, with options that make the socket read into the shared buffer. */
export function connectWithSharedBuffer<Options extends object>(
  options: Options,
  connect: (options: Options) => Duplex | null | undefined,
): Duplex {
  const callback = (count: number): boolean => {
    socket.emit('data', scratch.subarray(0, count));
    return true;
  };
  const socket = connect({ ...options, onread: { buffer: scratch, callback } }) as Socket;
  return socket;
}

/** Marks a stream whose chunks nothing else refers to. */
export function adoptChunks(stream: object): void {
  owned.add(stream);
}

/** As `adoptChunks`, for a response on a socket that reads into the shared buffer. */
export function adoptResponse(response: IncomingMessage): void {
  adoptChunks(response);
  // Node copies each chunk today but does not promise to, and a view of the shared buffer would be overwritten.
  const push = response.push.bind(response);
  response.push = (chunk: Buffer | null) => push(chunk?.buffer === scratch.buffer ? Buffer.from(chunk) : chunk);
}

/** Frees a chunk now, if its response was adopted. */
export function releaseChunk(response: object, chunk: Uint8Array): void {
  if (owned.has(response)) freeMemory(chunk);
}
