import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { inspect } from 'node:util';
import { withPrefetch } from '@fs/prefetch';
import { describe, expect, test } from '@jest/globals';
import { MIB, connect, content, ranged, scan, site, type Handler } from './site.js';

const bytes = content(3 * MIB);
const redirect =
  (location: string, status = 302): Handler =>
  (_, response) =>
    response.writeHead(status, { location }).end();

test.each([
  ['/a b/é?q=a b#part', '/a%20b/%C3%A9?q=a%20b'],
  ['/a/../b%2Fc', '/b%2Fc'],
  ['/data/', '/data/'],
  ['/?s=a/', '/?s=a/'],
  [`/a?s=${'x'.repeat(3000)}`, `/a?s=${'x'.repeat(3000)}`],
])('a location is sent as a browser would send it (%#)', async (path, sent) => {
  const { origin, requests } = await site(ranged(content(10)));
  expect(
    await connect()
      .newInputFile(origin + path)
      .length(),
  ).toBe(10);
  expect(requests.map(({ method, url }) => [method, url])).toEqual([['GET', sent]]);
});

test('a small file and a footer each take one request, and an empty file opens', async () => {
  const { origin, requests } = await site((request, response) =>
    ranged(content(Number(request.url!.slice(1))))(request, response),
  );
  const fs = withPrefetch(connect());
  expect(content(200_000).equals(await scan(await fs.newInputFile(`${origin}/200000`).open()))).toBe(true);
  expect(requests).toHaveLength(1);
  expect(await scan(await fs.newInputFile(`${origin}/0`).open())).toHaveLength(0);
  expect(await fs.newInputFile(`${origin}/0`).length()).toBe(0);
  requests.length = 0;
  await using channel = await connect().newInputFile(`${origin}/9000`, 9000).open();
  expect([...(await channel.readTail(4))]).toEqual([...content(4, 8996)]);
  expect(requests).toHaveLength(1);
});

describe('redirects', () => {
  test.each([301, 302, 303, 307, 308])('%i is followed once for a file', async (status) => {
    const store = await site(ranged(bytes));
    const front = await site(redirect(`${store.origin}/file`, status));
    expect(bytes.equals(await scan(await connect().newInputFile(`${front.origin}/a`).open()))).toBe(true);
    expect(front.requests).toHaveLength(1);
  });

  test.each([400, 403, 404])('a link that expires with %i is asked for again', async (status) => {
    let valid = 1;
    const store = await site((request, response) =>
      request.url === `/?sig=${valid}` ? ranged(bytes)(request, response) : response.writeHead(status).end(),
    );
    const front = await site((request, response) => redirect(`${store.origin}/?sig=${valid}`)(request, response));
    await using channel = await connect({ maxAttempts: 1 }).newInputFile(`${front.origin}/a`).open();
    valid++;
    expect([...(await channel.readFully(MIB, 4))]).toEqual([...content(4, MIB)]);
    await channel.readFully(2 * MIB, 4);
    expect(front.requests).toHaveLength(2);
  });

  test.each([{ 'X-Key': 'k' }, () => ({ 'X-Key': 'k' })])(
    'headers and user info stay at their origin (%#)',
    async (headers) => {
      const other = await site((request, response) => redirect(`${home.origin}/back`)(request, response));
      const home = await site((request, response) => {
        const next = { '/start': '/next', '/next': `${other.origin}/away` }[request.url!];
        (next ? redirect(next) : ranged(bytes))(request, response);
      });
      await connect({ headers })
        .newInputFile(`${home.origin.replace('//', '//me:p%40ss@')}/start`)
        .stat();
      const seen = [...home.requests, ...other.requests].map(({ url, headers }) => [
        url,
        headers['x-key'],
        headers.authorization,
      ]);
      const basic = `Basic ${btoa('me:p@ss')}`;
      expect(seen).toEqual([
        ['/start', 'k', basic],
        ['/next', 'k', basic],
        ['/back', undefined, undefined],
        ['/away', undefined, undefined],
      ]);
    },
  );

  test.each([
    ['/again', 'more than 20 times'],
    ['file:///etc/hostname', 'less safe'],
    ['http://', 'no valid URL'],
  ])('one to %s fails', async (location, words) => {
    const { origin } = await site(redirect(location));
    await expect(connect().newInputFile(`${origin}/a`).readAll()).rejects.toThrow(words);
  });
});

test('a function is asked for fresh headers after a 401', async () => {
  let calls = 0;
  const { origin } = await site((request, response) =>
    request.headers.authorization === 'Bearer 2' ? ranged(bytes)(request, response) : response.writeHead(401).end(),
  );
  const fs = connect({ headers: async () => ({ authorization: `Bearer ${++calls}` }) });
  expect(await fs.newInputFile(`${origin}/a`).length()).toBe(bytes.length);
});

test.each([{ a: 'whisper\r\nb: c' }, { 'whisper me': 'a' }, 'whisper'])('bad headers are EINVAL (%#)', (headers) => {
  expect(() => connect({ headers: headers as never })).toThrow(/^Invalid headers: (?!.*whisper)/);
});

test.each([
  ['a strong ETag', (n: number) => ({ etag: `"${n}"` })],
  ['a weak ETag', (n: number) => ({ etag: `W/"${n}"` })],
  [
    'the time beside a weak ETag',
    (n: number) => ({ etag: 'W/"1"', 'last-modified': new Date(n * 1000).toUTCString() }),
  ],
  ['the time alone', (n: number) => ({ 'last-modified': new Date(n * 1000).toUTCString() })],
  ['the size alone', undefined],
])('a change that shows in %s is ESTALE', async (_, headersOf) => {
  let version = 1;
  const { origin } = await site((request, response) =>
    ranged(content(headersOf ? 100 : 100 + version, version), headersOf?.(version))(request, response),
  );
  await using channel = await connect().newInputFile(`${origin}/a`).open();
  expect([...(await channel.readFully(0, 4))]).toEqual([...content(4, 1)]);
  version++;
  await expect(channel.readFully(50, 4)).rejects.toMatchObject({ code: 'ESTALE' });
});

test('a secret is in no error, diagnostic or inspection', async () => {
  const store = await site((request, response) => response.writeHead(503, request.url).end(request.url));
  const front = await site(redirect(`${store.origin}/b?sig=whisper`));
  const good = await site(ranged(bytes));
  const fs = withPrefetch(connect({ maxAttempts: 2, headers: { authorization: 'whisper' } }));
  const shown: unknown[] = [fs];
  const hear = (message: unknown): void => void shown.push(message);
  for (const name of ['@fs/request', '@fs/retry']) subscribe(name, hear);
  for (const url of [
    `${front.origin}/a?token=whisper`,
    `${front.origin.replace('//', '//me:whisper@')}/a#whisper`,
    `${good.origin}/a?token=whisper@whisper`,
    `${good.origin}?whisper@whisper`,
    'http://127.0.0.1:99999/a?token=whisper',
    'http://127.0.0.1 x/a?token=whisper',
  ]) {
    try {
      const file = fs.newInputFile(url);
      shown.push(file, JSON.stringify(file.location), await file.stat());
      await using channel = await file.open();
      shown.push(inspect(channel, { depth: 20, showHidden: true }));
    } catch (error) {
      shown.push(error);
    }
  }
  for (const name of ['@fs/request', '@fs/retry']) unsubscribe(name, hear);
  const text = inspect(shown, { depth: 20, showHidden: true, maxStringLength: null });
  expect(text).toContain('/a?***: the server answered 503');
  expect(text + inspect(shown, { depth: 20, customInspect: false })).not.toContain('whisper');
});
