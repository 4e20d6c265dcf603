import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { createTransport, type Attempt, type HttpRequest, type Transport } from '@fs/core/driver';
import { makeCertificate, startProxy } from '@fs/servers';
import { afterAll } from '@jest/globals';

/** How a request gets to its server. */
export interface Way {
  tls?: boolean;
  proxy?: boolean;
  thread?: boolean;
}

const [certificate, proxy] = await Promise.all([makeCertificate(), startProxy()]);
afterAll(() => Promise.all([certificate[Symbol.asyncDispose](), proxy[Symbol.asyncDispose]()]));

export const identity = { key: certificate.key, cert: certificate.cert };

export const ATTEMPT: Attempt = {
  ...{ signal: new AbortController().signal, number: 1, touch() {}, allow() {} },
  download: { objectBytes: 0, receivedBytes: 0, bytesPerSecond: 0, waitFor() {} },
};

export async function listening(
  server: Server,
  port = 0,
  address = '127.0.0.1',
): Promise<Disposable & { port: number }> {
  await once(server.listen(port, address), 'listening');
  return { port: (server.address() as AddressInfo).port, [Symbol.dispose]: () => server.close().closeAllConnections() };
}

export function variablesFor(way: Way): NodeJS.ProcessEnv {
  const through = way.proxy ? proxy.host : '';
  const proxies = { https_proxy: through, http_proxy: through, HTTPS_PROXY: '', HTTP_PROXY: '' };
  return { ...proxies, no_proxy: '', NO_PROXY: '', FS_FORCE_THREADS: way.thread ? '1' : undefined };
}

export function requestFor(way: Way, port: number): HttpRequest {
  const hostname = way.proxy ? 'store.invalid' : '127.0.0.1';
  const trust = way.tls && { protocol: 'https:', ca: certificate.cert };
  return { protocol: 'http:', hostname, port, method: 'GET', path: '/', headers: {}, ...trust };
}

export function transportFor(way: Way): Transport & Disposable {
  const before = process.env;
  process.env = { ...before, ...variablesFor(way) };
  const transport = createTransport();
  process.env = before;
  return Object.assign(transport, { [Symbol.dispose]: () => transport.close() });
}
