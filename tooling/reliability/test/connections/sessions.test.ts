import { createServer, type ServerOptions } from 'node:https';
import type { TLSSocket } from 'node:tls';
import { readBody, type HttpRequest, type Transport } from '@fs/core/driver';
import { afterEach, describe, expect, jest, test } from '@jest/globals';
import { ATTEMPT, identity, listening, requestFor, transportFor, type Way } from './ways.js';

afterEach(() => void jest.restoreAllMocks());

/** A server that says whether the connection was resumed, and then closes it. */
const serverWith = (options: ServerOptions = {}) =>
  createServer({ ...identity, ...options }, ({ socket }, response) => {
    response.setHeader('connection', 'close').end((socket as TLSSocket).isSessionReused() ? 'resumed' : 'full');
  });

/** Makes `count` connections at once. */
function handshakes(transport: Transport, request: HttpRequest, count = 1): Promise<string[]> {
  const one = async () => String(Buffer.from(await readBody((await transport.send(request, ATTEMPT)).body, ATTEMPT)));
  return Promise.all(Array.from({ length: count }, one));
}

describe.each(['TLSv1.3', 'TLSv1.2'] as const)('%s', (maxVersion) => {
  test.each<Way>([{}, { proxy: true }, { thread: true }])('resumes a burst of connections, by %j', async (way) => {
    using server = await listening(serverWith({ maxVersion }));
    using transport = transportFor(way);
    const request = requestFor({ ...way, tls: true }, server.port);
    const heard: number[] = [];
    const { body } = await transport.send(request, { ...ATTEMPT, connected: (ms) => heard.push(ms) });
    expect([String(Buffer.from(await readBody(body, ATTEMPT))), heard]).toEqual(['full', [expect.any(Number)]]);
    expect(await handshakes(transport, request, 4)).toEqual(Array(4).fill('resumed'));
  });
});

test('a session is not offered under another name, whose certificate would go unchecked', async () => {
  using server = await listening(serverWith());
  using transport = transportFor({});
  const request = requestFor({ tls: true }, server.port);
  await handshakes(transport, request);
  const misnamed = handshakes(transport, { ...request, headers: { host: 'other.invalid' } });
  await expect(misnamed).rejects.toThrow(/certificate/);
});

// Other systems answer at 127.0.0.1 alone.
(process.platform === 'linux' ? test : test.skip)('each address is offered the sessions that it gave', async () => {
  using first = await listening(serverWith(), 0, '127.0.0.2');
  using second = await listening(serverWith(), first.port, '127.0.0.3');
  let count = 0;
  const lookup = (_: string, __: object, done: (error: null, answer: object[]) => void) =>
    setImmediate(done, null, [{ address: `127.0.0.${2 + (count++ % 2)}`, family: 4 }]);
  jest.spyOn(process.getBuiltinModule('node:dns'), 'lookup').mockImplementation(lookup as never);
  using transport = transportFor({});
  const request = { ...requestFor({ tls: true }, second.port), hostname: 'store.invalid' };
  const seen: string[] = [];
  while (seen.length < 4) seen.push(...(await handshakes(transport, request)));
  expect(seen).toEqual(['full', 'full', 'resumed', 'resumed']);
});
