import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { startS3Server, type S3Server } from '@fs/servers';
import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { Table, tableFromArrays, tableToIPC } from 'apache-arrow';
import { writeArrayBuffer } from 'geotiff';
import { bamFiles, parquetFile, sqliteFile, zipFile } from './files.js';
import { runNode, scratchProject } from './programs.js';

const sections = readFileSync(new URL('../../../docs/recipes.md', import.meta.url), 'utf8').split(/^## /m);
const blocksOf = (section: string, language: string) =>
  [...section.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\`$`, 'gms'))].map((match) => match[1]!);

let server: S3Server;
beforeEach(async () => {
  server = await startS3Server();
  server.createBucket('my-bucket');
});
afterEach(() => server.close());

const store = (key: string, content: Uint8Array | string) => server.putObject('my-bucket', key, content);

const tested: string[] = [];
function recipe(title: string, check: (section: string) => Promise<void>) {
  tested.push(title);
  test(`the recipe "${title}" runs`, () => check(sections.find((section) => section.startsWith(`${title}\n`))!));
}

/** What a recipe prints, with `epilogue` added to it. */
async function run(section: string, epilogue = '') {
  await using project = await scratchProject({ 'main.mjs': blocksOf(section, 'js')[0] + epilogue });
  const outcome = await runNode(server, ['main.mjs'], { cwd: project.path, env: { PORT: '0', FORCE_COLOR: '0' } });
  expect(outcome).toMatchObject({ status: 0, stderr: '' });
  return outcome.stdout;
}

/** Runs a recipe's commands on its files, removes the packages, and gives what Node prints for `args`. */
async function runBundled(section: string, args: string[]) {
  const files = blocksOf(section, 'js').map((code) => [/^\/\/ (.*)/.exec(code)![1], code]);
  await using project = await scratchProject(Object.fromEntries(files));
  const env = { ...process.env, npm_config_offline: 'true' };
  await promisify(execFile)('bash', ['-ec', blocksOf(section, 'sh').join('')], { cwd: project.path, env });
  await rm(join(project.path, 'node_modules'));
  const outcome = await runNode(server, args, { cwd: project.path, env: { FORCE_COLOR: '0', NODE_PATH: '' } });
  expect(outcome).toMatchObject({ status: 0, stderr: '' });
  return outcome.stdout;
}

recipe('Parquet', async (section) => {
  const file = parquetFile(2000, 8000);
  store('orders.parquet', file);
  expect(await run(section)).toBe('2000 { id: 1999, price: 499.75 }\n');
  expect(server.counters.bytesSent).toBeLessThan(file.length / 4);
});

recipe('GeoTIFF', async (section) => {
  const pixels = Array.from({ length: 32 * 32 }, (_, index) => index % 256);
  store('elevation.tif', new Uint8Array(await writeArrayBuffer(pixels, { width: 32, height: 32 })));
  expect(await run(section)).toBe('[ 138, 139, 170, 171 ]\n');
});

recipe('BAM, and other readers that ask for too much', async (section) => {
  const { bam, bai } = bamFiles();
  store('reads.bam', bam);
  store('reads.bam.bai', bai);
  expect(await run(section)).toBe('first 100\n');
});

recipe('Zip', async (section) => {
  const text = Array.from({ length: 50_000 }, (_, line) => `line ${line}\n`).join('');
  const large = Buffer.alloc(16 * 2 ** 20);
  const zip = await zipFile({ 'a.bin': large, 'docs/notes.txt': Buffer.from(text), 'c.bin': large });
  store('archive.zip', zip);
  expect(await run(section)).toBe(text);
  expect(server.counters.bytesSent).toBeLessThan(zip.length / 4);
});

recipe('Arrow', async (section) => {
  const [batch] = tableFromArrays({ value: new Float64Array(50_000) }).batches;
  for (const format of ['stream', 'file'] as const) {
    store('events.arrows', tableToIPC(new Table([batch!, batch!, batch!]), format));
    expect(await run(section)).toBe('150000\n');
  }
});

recipe('CSV', async (section) => {
  store('people.csv', '\ufeffname,town\r\n"Zoë, the first",Oslo\r\nsecond,Lima');
  expect(await run(section)).toBe('Zoë, the first\nsecond\n');
});

recipe('SQLite', async (section) => {
  const file = await sqliteFile(`
    CREATE TABLE orders (id INTEGER PRIMARY KEY, price INTEGER, note BLOB);
    WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 10000)
    INSERT INTO orders SELECT i, i * 3, zeroblob(1000) FROM n`);
  store('shop.db', file);
  expect(await run(section)).toBe('[ 7777, 23331 ]\n');
  expect(server.counters.bytesSent).toBeLessThan(file.length / 4);
  const scan = section.replace('id, price FROM orders WHERE id = 7777', 'count(*), sum(price) FROM orders');
  expect(await run(scan)).toBe('[ 10000, 150015000 ]\n');
});

recipe('An HTTP range server', async (section) => {
  const ask = async (...ranges: string[]) => {
    const client = `
      await new Promise((listening) => server.once('listening', listening));
      for (const range of ${JSON.stringify(ranges)}) {
        const answer = await fetch('http://127.0.0.1:' + server.address().port, { headers: range ? { range } : {} });
        console.log([answer.status, answer.headers.get('content-range'), await answer.text()].join());
      }
      server.close().closeAllConnections();`;
    return (await run(section, client)).trim().split('\n');
  };
  expect(await ask('')).toEqual(['404,,']);
  store('film.mp4', '');
  expect(await ask('', 'bytes=0-')).toEqual(['200,,', '416,bytes */0,']);
  store('film.mp4', '0123456789');
  expect(await ask('', 'bytes=0-0', 'bytes=7-', 'bytes=-2', 'bytes=8-99', 'bytes=10-')).toEqual([
    '200,,0123456789',
    '206,bytes 0-0/10,0',
    '206,bytes 7-9/10,789',
    '206,bytes 8-9/10,89',
    '206,bytes 8-9/10,89',
    '416,bytes */10,',
  ]);
});

recipe('A test without a cloud', async (section) => {
  expect(await run(section)).toMatch(/pass 1\n.*fail 0/);
  expect(server.requests).toEqual([]);
});

recipe('A bundle for Lambda', async (section) => {
  store('settings.json', '{"answer":42}');
  const invoke = `for (const name of ['cjs', 'mjs']) {
    const { handler } = await import('./dist/index.' + name);
    console.log(await handler({ location: 's3://my-bucket/settings.json' }));
  }`;
  expect(await runBundled(section, ['--input-type=module', '-e', invoke])).toBe('{ answer: 42 }\n'.repeat(2));
});

recipe('A bundle with blocking reads', async (section) => {
  store('data.bin', 'A');
  expect(await runBundled(section, ['dist/main.cjs'])).toBe('65\n');
});

test('every recipe on the page is tested', () => {
  const withCode = sections.filter((section) => blocksOf(section, 'js').length > 0);
  expect(withCode.map((section) => section.split('\n')[0])).toEqual(tested);
});
