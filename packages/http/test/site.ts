import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { patternAt } from '@fs/servers';
import { afterEach } from '@jest/globals';
import type { SeekableByteChannel } from '@fs/core';
import { HttpFileSystem, type HttpOptions } from '../src/index.js';

export type Handler = (request: IncomingMessage, response: ServerResponse) => unknown;

export const MIB = 2 ** 20;
export const content = (size: number, from = 0): Buffer => Buffer.from(patternAt(from, size));

const cleanups: (() => unknown)[] = [];
afterEach(async () => {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
});

/** A web server for one test. */
export async function site(handler: Handler): Promise<{ origin: string; requests: IncomingMessage[] }> {
  const requests: IncomingMessage[] = [];
  const server = createServer((request, response) => void (requests.push(request), handler(request, response)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  cleanups.push(() => server.close().closeAllConnections());
  return { origin: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, requests };
}

/** A file system for one test. */
export function connect(options?: HttpOptions): HttpFileSystem {
  const fs = new HttpFileSystem(options);
  cleanups.push(() => fs.close());
  return fs;
}

/** Serves `bytes` by ranges, to GET alone. `encode` changes each body on its way. */
export function ranged(bytes: Buffer, headers = {}, encode = (body: Buffer): Buffer => body): Handler {
  return (request, response) => {
    if (request.method !== 'GET') return response.writeHead(403).end();
    const [, first, last] = /^bytes=(\d*)-(\d+)$/.exec(request.headers.range ?? '') ?? [];
    if (!last) return response.writeHead(200, { ...headers, 'content-length': bytes.length }).end(bytes);
    const start = first ? Number(first) : Math.max(0, bytes.length - Number(last));
    const end = first ? Math.min(bytes.length, Number(last) + 1) : bytes.length;
    if (start >= end) return response.writeHead(416).end();
    const body = encode(bytes.subarray(start, end));
    const range = { 'content-range': `bytes ${start}-${end - 1}/${bytes.length}`, 'content-length': body.length };
    return response.writeHead(206, { ...headers, ...range }).end(body);
  };
}

/** Reads to the end with a plain loop, and closes the channel. */
export async function scan(channel: SeekableByteChannel): Promise<Buffer> {
  const pieces: Buffer[] = [];
  const piece = new Uint8Array(64 * 1024);
  for (let count; (count = await channel.read(piece)) >= 0;) pieces.push(Buffer.from(piece.subarray(0, count)));
  await channel.close();
  return Buffer.concat(pieces);
}
