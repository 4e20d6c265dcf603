import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import type { SeekableByteChannel } from '@fs/core';
import { OPEN_LAZILY } from '@fs/core/internal';
import { startS3Server } from '@fs/servers';
import { expect, test } from '@jest/globals';
import { MIB, connect, content, ranged, site, type Handler } from './site.js';

const openLazily = (url: string): Promise<SeekableByteChannel> =>
  connect({ maxAttempts: 1 })
    .newInputFile(url)
    .open({ [OPEN_LAZILY]: true } as object);

/** A public bucket with a file of 300 MiB. */
async function bucket(): Promise<Awaited<ReturnType<typeof startS3Server>>> {
  const server = await startS3Server();
  server.createBucket('bucket', { public: true });
  server.putSynthetic('bucket', 'huge', 300 * MIB);
  return server;
}

test('a 416 that states the size is followed by the range that fits', async () => {
  await using server = await bucket();
  server.putSynthetic('bucket', 'small', 5_000);
  server.inject({ type: 'strictRange' }, { every: 1 });
  const file = connect({ maxAttempts: 1 }).newInputFile(`${server.endpoint}/bucket/small`);
  expect(content(5_000).equals(await file.readAll())).toBe(true);
  expect(server.requests.map(({ headers }) => headers.range)).toEqual(['bytes=0-1073741823', 'bytes=0-4999']);
});

test('a server that honours Range without saying so is asked for the whole file', async () => {
  await using server = await bucket();
  server.putSynthetic('bucket', 'file', 10 * MIB);
  server.inject({ type: 'unnamedRange', status: 200 }, { every: 1 });
  const file = connect({ maxAttempts: 1 }).newInputFile(`${server.endpoint}/bucket/file`);
  expect(content(10 * MIB).equals(await file.readAll())).toBe(true);
  expect(await file.length()).toBe(10 * MIB);
  expect(server.requests.map(({ headers }) => headers.range)).toEqual(['bytes=0-1073741823', 'bytes=0-0', undefined]);
});

test('an ordinary range takes over from bytes=-N that is answered with a huge file', async () => {
  await using server = await bucket();
  server.inject({ type: 'ignoreSuffix' }, { every: 1 });
  await using channel = await openLazily(`${server.endpoint}/bucket/huge`);
  expect(content(8, 300 * MIB - 8).equals(await channel.readTail(8))).toBe(true);
  expect(server.requests.map(({ headers }) => headers.range)).toEqual(['bytes=-8', 'bytes=314572792-314572799']);
});

test.each([
  ['ignores its first range', { type: 'ignoreRange' }, {}],
  ['never states the size of a range', { type: 'hideSize' }, { every: 1 }],
] as const)('the far end of a huge file is read from a server that %s', async (_, fault, filter) => {
  await using server = await bucket();
  server.inject(fault, filter);
  await using channel = await connect({ maxAttempts: 1 }).newInputFile(`${server.endpoint}/bucket/huge`).open();
  expect(content(8, 299 * MIB).equals(await channel.readFully(299 * MIB, 8))).toBe(true);
});

test('a chunked range of a file that is stored gzipped gives the stored bytes', async () => {
  await using server = await bucket();
  const stored = gzipSync(content(200_000), { level: 0 });
  server.putObject('bucket', 'packed', stored, { contentEncoding: 'gzip' });
  server.inject({ type: 'chunked' }, { every: 1 });
  const file = connect({ maxAttempts: 1 }).newInputFile(`${server.endpoint}/bucket/packed`);
  expect(stored.equals(await file.readAll())).toBe(true);
  expect(await file.stat()).toMatchObject({ length: stored.length, contentEncoding: 'gzip' });
});

test('where gzip keeps the length, the first byte tells a stored file from a compressed answer', async () => {
  const text = Array.from({ length: 99 }, (_, length) => Buffer.alloc(length, 'a')).find(
    (bytes) => gzipSync(bytes).length === bytes.length,
  )!;
  const headers = { 'content-encoding': 'gzip' };
  const [live, stored] = [await site(ranged(text, headers, gzipSync)), await site(ranged(gzipSync(text), headers))];
  expect(text.equals(await connect().newInputFile(`${live.origin}/a`).readAll())).toBe(true);
  expect(gzipSync(text).equals(await connect().newInputFile(`${stored.origin}/a`).readAll())).toBe(true);
});

test('a long range that gzip leaves just as long is not taken for stored bytes', async () => {
  const noise = createHash('shake256', { outputLength: 70_000 }).digest();
  const text = Array.from({ length: 400 }, (_, zeros) => Buffer.concat([Buffer.alloc(zeros), noise])).find(
    (bytes) => gzipSync(bytes).length === bytes.length,
  )!;
  const { origin } = await site(ranged(text, { 'content-encoding': 'gzip' }, gzipSync));
  expect(text.equals(await connect().newInputFile(`${origin}/a`).readAll())).toBe(true);
});

test.each(['bytes 0--1/0', 'bytes 0-0/0'])('a 206 of no bytes with %s is an empty file', async (range) => {
  const { origin } = await site((_, response) =>
    response.writeHead(206, { 'content-range': range, 'content-length': 0 }).end(),
  );
  const file = connect({ maxAttempts: 1 }).newInputFile(`${origin}/a`);
  expect([await file.length(), (await file.readAll()).length]).toEqual([0, 0]);
});

test.each([
  ['grows', (count: number) => 10 * MIB + count, 'ESTALE'],
  ['is too large', () => 11 * MIB, 'EIO'],
  ['is less than what was sent', () => MIB, 'EIO'],
])('a total that %s is an error', async (_, total, code) => {
  const bytes = content(10 * MIB);
  const { origin, requests } = await site((request, response) => {
    const [start = 0, last = 0] = request.headers.range!.match(/\d+/g)!.map(Number);
    const body = bytes.subarray(start, last + 1);
    if (body.length === 0) return response.writeHead(416).end();
    const range = `bytes ${start}-${start + body.length - 1}/${total(requests.length)}`;
    return response.writeHead(206, { 'content-range': range, 'content-length': body.length }).end(body);
  });
  await expect(connect({ maxAttempts: 1 }).newInputFile(`${origin}/a`).readAll()).rejects.toMatchObject({ code });
});

test('a body that only the connection ends is not whole if that is reset', async () => {
  const cutOff: Handler = ({ socket }) =>
    socket.write(`HTTP/1.0 200 OK\r\n\r\n${'a'.repeat(500)}`, () => setTimeout(() => socket.resetAndDestroy(), 50));
  const file = connect({ maxAttempts: 1 }).newInputFile(`${(await site(cutOff)).origin}/a`);
  await expect(file.readAll()).rejects.toMatchObject({ code: 'EIO' });
});
