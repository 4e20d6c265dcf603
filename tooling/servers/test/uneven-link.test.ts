import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { get } from 'node:https';
import { text } from 'node:stream/consumers';
import type { TLSSocket } from 'node:tls';
import { expect, test } from '@jest/globals';
import { CLOUD_LINK, LinkDraws, spawnServer } from '../src/index.js';

test('draws are log-normal, with the medians and sigmas of the link', () => {
  const draws = new LinkDraws(CLOUD_LINK);
  const all = Array.from({ length: 10_000 }, () => draws.next('key'));
  for (const [field, median, sigma] of [
    ['latencyMs', 30, 0.5],
    ['bytesPerSecond', 50 * 2 ** 20, 0.3],
  ] as const) {
    const logs = all.map((draw) => Math.log(draw[field] / median));
    expect(Math.abs(logs.reduce((sum, log) => sum + log) / logs.length)).toBeLessThan(0.02);
    expect(Math.sqrt(logs.reduce((sum, log) => sum + log ** 2, 0) / logs.length) / sigma).toBeCloseTo(1, 1);
  }
});

test("a key's draws depend on the seed, and not on the requests for other keys", () => {
  const [busy, quiet] = [new LinkDraws(CLOUD_LINK), new LinkDraws(CLOUD_LINK)];
  for (let count = 0; count < 9; count++) busy.next('other');
  const first = quiet.next('key');
  expect(busy.next('key')).toEqual(first);
  expect(quiet.next('key')).not.toEqual(first);
  expect(new LinkDraws({ ...CLOUD_LINK, seed: 2 }).next('key')).not.toEqual(first);
});

test('a server on the cloud link speaks AES-128-GCM, can reset, and takes its certificate with it', async () => {
  const server = await spawnServer('s3', { link: CLOUD_LINK });
  try {
    await server.createBucket('bucket', { public: true });
    await server.putObject('bucket', 'key', 'content');
    const ca = readFileSync(server.certificatePath!);
    const answer = async () =>
      (await once(get(`${server.endpoint}/bucket/key`, { ca }), 'response'))[0] as IncomingMessage;
    const response = await answer();
    expect((response.socket as TLSSocket).getCipher().name).toBe('TLS_AES_128_GCM_SHA256');
    expect(await text(response)).toBe('content');
    await server.inject({ type: 'reset' });
    await expect(answer()).rejects.toMatchObject({ code: 'ECONNRESET' });
  } finally {
    await server.close();
  }
  expect(existsSync(server.certificatePath!)).toBe(false);
});
