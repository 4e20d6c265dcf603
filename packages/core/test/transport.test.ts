import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { IncomingMessage, createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { afterAll, describe, expect, test } from '@jest/globals';
import {
  BlobFileSystem,
  HttpClient,
  ThreadedHttpClient,
  answeredRange,
  createTransport,
  rangeHeader,
  readBody,
  readSmallBody,
  toReadAnswer,
  type BlobDriver,
  type ObjectRef,
  type ResponseBody,
} from '../src/driver/index.js';

const TEXT = Buffer.from('a'.repeat(100));
let handler: RequestListener;
const server = createServer((request, response) => handler(request, response)).listen(0, '127.0.0.1');
await once(server, 'listening');
afterAll(() => void server.close().closeAllConnections());

const { port } = server.address() as AddressInfo;
const get = (headers = {}) => ({ protocol: 'http:', hostname: '127.0.0.1', port, method: 'GET', path: '/', headers });
const attempt = { signal: new AbortController().signal, number: 1, touch() {}, allow() {} };

test('a transport gives any status, the headers, and a body that can be read or iterated', async () => {
  handler = (_, response) => response.writeHead(418, { 'X-Kind': 'pot' }).write('one', () => response.end(TEXT));
  const transport = createTransport();
  const { status, headers, rawHeaders, body } = await transport.send(get(), attempt);
  expect([status, headers['x-kind'], rawHeaders[0]]).toEqual([418, 'pot', 'X-Kind']);
  expect(String(Buffer.from(await readBody(body, attempt)))).toBe(`one${TEXT}`);
  const chunks: Uint8Array[] = [];
  for await (const chunk of (await transport.send(get(), attempt)).body) chunks.push(chunk);
  expect(String(Buffer.concat(chunks))).toBe(`one${TEXT}`);
  transport.close();
});

test('an attempt hears the round trip before its answer, on a new connection and on a kept one', async () => {
  handler = (_, response) => response.end(TEXT);
  const transport = createTransport();
  const heard: number[] = [];
  for (const count of [1, 2]) {
    const { body } = await transport.send(get(), { ...attempt, connected: (ms) => heard.push(ms) });
    expect(heard).toHaveLength(count);
    await readBody(body, attempt);
  }
  expect(heard[1]).toBe(heard[0]);
  transport.close();
});

test("an HttpClient still gives Node's own response", async () => {
  handler = (_, response) => response.end(TEXT);
  const client = new HttpClient();
  const response = await client.send(get(), attempt);
  expect(response).toBeInstanceOf(IncomingMessage);
  expect((await readSmallBody(response, attempt)).toString()).toBe(String(TEXT));
  client.close();
});

describe.each<[string, () => Partial<BlobDriver<ObjectRef, ResponseBody> | BlobDriver>]>([
  [
    'a transport',
    () => {
      const transport = Object.assign(createTransport(), { prefersShared: () => true });
      const read: BlobDriver<ObjectRef, ResponseBody>['read'] = async (_, request, attempt) =>
        toReadAnswer(await transport.send(get({ range: rangeHeader(request) }), attempt));
      return { transport, read, close: () => transport.close() };
    },
  ],
  [
    'a ThreadedHttpClient',
    () => {
      const client = new ThreadedHttpClient();
      const read: BlobDriver['read'] = async (_, request, attempt) => {
        const body = await client.send(get({ range: rangeHeader(request) }), attempt);
        return {
          ...answeredRange(body.statusCode, body.headers['content-range'], body.headers['content-length']),
          body,
        };
      };
      return { hints: { prefersShared: () => true }, read, close: () => client.close() };
    },
  ],
])('a driver on %s', (_, parts) => {
  function connect() {
    const stat = async () => ({ size: TEXT.length, lastModified: new Date(0) });
    const driver = { schemes: ['test'], resolve: () => ({ bucket: 'b', key: 'k' }), stat, ...parts() };
    return new BlobFileSystem(driver as BlobDriver, { maxAttempts: 2 });
  }

  test('tells its channels when shared memory is preferred', async () => {
    await using fs = connect();
    await using channel = await fs.newInputFile('test://b/k').open();
    expect(channel.hints!.prefersShared!()).toBe(true);
  });

  test('resumes where a chunked answer marks its early end', async () => {
    handler = ({ headers }, response) => {
      const start = parseInt(headers.range!.slice('bytes='.length));
      response.writeHead(206, { 'content-range': `bytes ${start}-99/100` }).end(TEXT.subarray(start, start + 60));
    };
    await using fs = connect();
    expect(TEXT.equals(await fs.newInputFile('test://b/k').readAll())).toBe(true);
  });

  test('refuses a body that was compressed on its way', async () => {
    const headers = { 'content-range': 'bytes 0-99/100', 'content-encoding': 'gzip', 'content-length': 100 };
    handler = (_, response) =>
      response.writeHead(206, headers).end(Buffer.concat([gzipSync(TEXT)], 100).fill(100, 96, 97));
    await using fs = connect();
    await expect(fs.newInputFile('test://b/k').readAll()).rejects.toThrow('stored bytes');
  });
});

test('importing the entries and making a transport loads nothing of the network or of threads', async () => {
  const script = `
    const [, { createTransport }] = await Promise.all(['@fs/core', '@fs/core/driver', '@fs/core/internal', '@fs/memory'].map((name) => import(name)));
    const loaded = () => process.moduleLoadList.filter((name) => /^NativeModule (https?|tls|worker_threads)$/.test(name));
    createTransport().close();
    const before = loaded();
    await import('node:https');
    console.log(JSON.stringify([before, loaded().length > 0]));`;
  const cwd = new URL('../../memory', import.meta.url);
  const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '-e', script], { cwd });
  expect(JSON.parse(stdout)).toEqual([[], true]);
});
