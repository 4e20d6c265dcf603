import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdir, rm, utimes, writeFile } from 'node:fs/promises';
import { Agent } from 'node:https';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { describeReadOnlyFileSystem } from '@fs/conformance';
import { withPrefetch } from '@fs/prefetch';
import { startNginx, type Nginx } from '@fs/servers';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { HttpFileSystem } from '../src/index.js';
import { MIB, connect, content, scan } from './site.js';

const directives = (root: string, port: number): string => `
  gzip on; gzip_types *; gzip_vary on;
  location /whole/ { alias ${root}/; max_ranges 0; }
  location /filtered/ { alias ${root}/; ssi on; ssi_types *; }
  location /dated/ { alias ${root}/; etag off; }
  location /moved/ { rewrite ^/moved(.*) $1 redirect; }
  location /down/ { return 302 http://127.0.0.1:${port}/; }`;

(process.env.FS_TEST_NGINX ? describe : describe.skip)('nginx over TLS', () => {
  let origin: string, agent: Agent, nginx: Nginx;
  let [clock, roots] = [1e9, 0];
  const bytes = content(20 * MIB + 1);

  /** nginx makes its ETag from the size and the time in whole seconds. */
  async function put(path: string, data: Uint8Array): Promise<void> {
    const file = join(nginx.root, path);
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, data);
    await utimes(file, ++clock, clock);
  }

  beforeAll(async () => {
    nginx = await startNginx(directives);
    [origin, agent] = [nginx.endpoint, new Agent({ ca: nginx.certificate.cert, keepAlive: true })];
    await put('file', bytes);
    clock = Math.floor(Date.now() / 1000);
  });

  afterAll(async () => {
    agent.destroy();
    await nginx[Symbol.asyncDispose]();
  });

  describeReadOnlyFileSystem('the contract', {
    runner: { describe, test },
    create() {
      const root = `root-${++roots}`;
      clock = Math.floor(Date.now() / 1000) - 1;
      return {
        fs: new HttpFileSystem({ agent }),
        root: `${origin}/${root}/`,
        encodePath: (path) => path.split('/').map(encodeURIComponent).join('/'),
        putFile: (path, data) => put(`${root}/${path}`, data),
        removeFile: (path) => rm(join(nginx.root, root, path)),
      };
    },
  });

  test.each(['', 'whole/', 'filtered/', 'dated/', 'moved/'])('a file under /%s is read in every way', async (path) => {
    const file = withPrefetch(connect({ agent })).newInputFile(`${origin}/${path}file`);
    expect(bytes.equals(await file.readAll())).toBe(true);
    expect(bytes.equals(await scan(await file.open()))).toBe(true);
    await using channel = await file.open();
    expect([...(await channel.readTail(8))]).toEqual([...bytes.subarray(-8)]);
    expect(await file.length()).toBe(bytes.length);
  });

  test('https never steps down to http', async () => {
    await expect(connect({ agent }).newInputFile(`${origin}/down/file`).readAll()).rejects.toThrow('less safe');
  });

  test('an unknown authority is refused', async () => {
    await expect(connect().newInputFile(`${origin}/file`).readAll()).rejects.toThrow('NODE_EXTRA_CA_CERTS');
  });

  test.each(['', 'whole/', 'filtered/'])('@fs/sync reads a file under /%s on our own connections', async (path) => {
    const program = `import { createHash } from 'node:crypto';
      import { SyncFileSystem } from '@fs/sync';
      const channel = new SyncFileSystem({ provider: process.argv[1] }).open(process.argv[2]);
      const [hash, piece] = [createHash('sha256'), new Uint8Array(65536)];
      for (let count; (count = channel.read(piece)) >= 0; ) hash.update(piece.subarray(0, count));
      console.log(hash.digest('hex'));`;
    const args = ['--input-type=module', '-e', program, new URL('../dist/index.js', import.meta.url).href];
    const { stdout } = await promisify(execFile)(process.execPath, [...args, `${origin}/${path}file`], {
      cwd: fileURLToPath(new URL('.', import.meta.url)),
      env: { NODE_EXTRA_CA_CERTS: nginx.certificate.path },
    });
    expect(stdout.trim()).toBe(createHash('sha256').update(bytes).digest('hex'));
  });
});
