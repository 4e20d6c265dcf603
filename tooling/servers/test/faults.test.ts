import { once } from 'node:events';
import { afterEach, beforeEach, describe, expect, test } from '@jest/globals';
import { EVEN_LINK, patternAt, spawnServer, startS3Server, type Fault, type S3Server } from '../src/index.js';
import { open, send } from './send.js';

let server: S3Server;
let url: string;

beforeEach(async () => {
  server = await startS3Server();
  server.createBucket('bucket', { public: true });
  server.putObject('bucket', 'key', '0123456789');
  url = `${server.endpoint}/bucket/key`;
});
afterEach(() => server.close());

describe('faults', () => {
  const asked = { 'content-range': 'bytes 2-7/10' };
  test.each<[Fault, Record<string, unknown>]>([
    [
      { type: 'delay', ms: 1 },
      { text: '234567', headers: asked },
    ],
    [
      { type: 'status', status: 503, headers: { 'retry-after': '1' } },
      { status: 503, headers: { 'retry-after': '1' } },
    ],
    [
      { type: 'drop', afterBytes: 3 },
      { text: '234', complete: false },
    ],
    [
      { type: 'drop', afterBytes: 0 },
      { status: 206, text: '', complete: false },
    ],
    [
      { type: 'short', afterBytes: 3 },
      { text: '234', complete: true, headers: { ...asked, 'content-length': '3' } },
    ],
    [
      { type: 'short', afterBytes: 3, chunked: true },
      { text: '234', complete: true, headers: { 'transfer-encoding': 'chunked' } },
    ],
    [
      { type: 'long', extraBytes: 2 },
      { text: '??234567', headers: { ...asked, 'content-length': '8' } },
    ],
    [
      { type: 'long', extraBytes: 2, chunked: true },
      { text: '??234567', headers: { ...asked, 'transfer-encoding': 'chunked' } },
    ],
    [{ type: 'chunked' }, { text: '234567', headers: { 'transfer-encoding': 'chunked' } }],
    [{ type: 'omitVersion' }, { text: '234567', headers: expect.not.objectContaining({ etag: expect.anything() }) }],
    [{ type: 'ignoreRange' }, { status: 200, text: '0123456789' }],
    [
      { type: 'wrongRange', shift: 1 },
      { text: '345678', headers: { 'content-range': 'bytes 3-8/10' } },
    ],
  ])('%j changes one read', async (fault, expected) => {
    server.inject(fault);
    expect(await send(url, 'GET', { range: 'bytes=2-7' })).toMatchObject(expected);
    expect((await send(url)).text).toBe('0123456789');
  });

  test.each<[Fault, string]>([
    [{ type: 'reset' }, '0123456789'],
    [{ type: 'dropRequest', afterBytes: 1 }, '0123456789'],
    [{ type: 'loseAnswer' }, 'new'],
  ])('%j cuts off a write and leaves %s', async (fault, stored) => {
    server.inject(fault);
    await expect(send(url, 'PUT', {}, 'new')).rejects.toMatchObject({ code: 'ECONNRESET' });
    expect(String(server.getObject('bucket', 'key'))).toBe(stored);
  });

  test('a stalled body and an unanswered request stay open while others are served', async () => {
    server.inject({ type: 'stall', afterBytes: 4 });
    const stalled = await open(url);
    expect(String((await once(stalled, 'data'))[0])).toBe('0123');
    const arrived = new Promise<void>((resolve) => server.setFaultHook(() => (resolve(), { type: 'hang' })));
    const hung = expect(send(url)).rejects.toMatchObject({ code: 'ECONNRESET' });
    await arrived;
    server.clearFaults();
    await send(url);
    expect(server.counters).toMatchObject({ requests: 3, connections: 3, peakInFlight: 3, bytesSent: 14 });
    await server.close();
    await hung;
  });

  test('a filter picks requests by key, after some, and at intervals', async () => {
    server.inject({ type: 'status', status: 500 }, { key: 'other', times: Infinity });
    server.inject({ type: 'status', status: 503 }, { operation: 'read', skip: 1, every: 2, times: 2 });
    for (let i = 0; i < 7; i++) await send(url);
    expect(server.requests.map(({ status }) => status)).toEqual([200, 200, 503, 200, 503, 200, 200]);
  });

  test('an idle socket can be closed', async () => {
    const response = await open(url);
    const closed = once(response.socket, 'close');
    await once(response.resume(), 'end');
    server.closeIdleSockets();
    await closed;
    await send(url);
    expect(server.counters.connections).toBe(2);
  });
});

describe('a spawned server', () => {
  test('carries bodies both ways over the link, and is controlled from its parent', async () => {
    const size = 2 ** 20;
    await using remote = await spawnServer('s3', { link: EVEN_LINK });
    await remote.createBucket('bucket', { public: true });
    await remote.putSynthetic('bucket', 'big', 20 * 2 ** 30);
    await send(`${remote.endpoint}/bucket/up`, 'PUT', {}, patternAt(0, size));
    await send(`${remote.endpoint}/bucket/shifted`, 'PUT', {}, patternAt(1, size));
    const { body } = await send(`${remote.endpoint}/bucket/big`, 'GET', { range: `bytes=-${size}` });
    expect(body.equals(patternAt(20 * 2 ** 30 - size, size))).toBe(true);
    expect(await remote.objectMatchesPattern('bucket', 'up', size)).toBe(true);
    expect(await remote.objectMatchesPattern('bucket', 'shifted')).toBe(false);
    expect(await remote.counters()).toMatchObject({ requests: 3, bytesSent: size, bytesReceived: 2 * size });
    await expect(remote.keys('missing')).rejects.toThrow('no bucket missing');
  });

  test('is gone after close', async () => {
    const remote = await spawnServer('gcs');
    await remote.close();
    expect(() => process.kill(remote.pid, 0)).toThrow('ESRCH');
    await expect(remote.counters()).rejects.toThrow();
  });
});
