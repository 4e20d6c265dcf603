import { execFile, spawn, type ChildProcess } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { chmod, mkdir, mkdtemp, rm, utimes, writeFile } from 'node:fs/promises';
import { Agent } from 'node:https';
import { connect as connectSocket, createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { describeReadOnlyFileSystem } from '@fs/conformance';
import { withPrefetch } from '@fs/prefetch';
import { makeCertificate, type Certificate } from '@fs/servers';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { HttpFileSystem } from '../src/index.js';
import { MIB, connect, content, scan } from './site.js';

const configuration = (directory: string, port: number): string => `
  daemon off; master_process off; pid ${directory}/pid; error_log stderr;
  events {}
  http {
    access_log off; root ${directory}/www;
    ${['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((name) => `${name}_temp_path ${directory}/tmp;`).join(' ')}
    gzip on; gzip_types *; gzip_vary on;
    server {
      listen 127.0.0.1:${port} ssl; ssl_certificate ${directory}/cert; ssl_certificate_key ${directory}/key;
      location /whole/ { alias ${directory}/www/; max_ranges 0; }
      location /filtered/ { alias ${directory}/www/; ssi on; ssi_types *; }
      location /dated/ { alias ${directory}/www/; etag off; }
      location /moved/ { rewrite ^/moved(.*) $1 redirect; }
      location /down/ { return 302 http://127.0.0.1:${port}/; }
    }
  }`;

(process.env.FS_TEST_NGINX ? describe : describe.skip)('nginx over TLS', () => {
  let directory: string, origin: string, certificate: Certificate, agent: Agent, nginx: ChildProcess;
  let [clock, roots] = [1e9, 0];
  const bytes = content(20 * MIB + 1);

  /** nginx makes its ETag from the size and the time in whole seconds. */
  async function put(path: string, data: Uint8Array): Promise<void> {
    const file = join(directory, 'www', path);
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, data);
    await utimes(file, ++clock, clock);
  }

  beforeAll(async () => {
    [directory, certificate] = await Promise.all([mkdtemp(join(tmpdir(), 'fs-nginx-')), makeCertificate()]);
    const probe = createServer().listen(0, '127.0.0.1');
    await once(probe, 'listening');
    const { port } = probe.address() as AddressInfo;
    await once(probe.close(), 'close');
    const files = { cert: certificate.cert, key: certificate.key, conf: configuration(directory, port) };
    for (const [name, text] of Object.entries(files)) await writeFile(join(directory, name), text);
    await Promise.all([chmod(directory, 0o755), put('file', bytes)]);
    nginx = spawn('nginx', ['-e', 'stderr', '-c', join(directory, 'conf')], { stdio: 'ignore' });
    for (let up = false; !up && nginx.exitCode === null; await setTimeout(20)) {
      const socket = connectSocket(port, '127.0.0.1');
      up = await once(socket, 'connect').then(Boolean, () => false);
      socket.destroy();
    }
    [origin, agent] = [`https://127.0.0.1:${port}`, new Agent({ ca: certificate.cert, keepAlive: true })];
    clock = Math.floor(Date.now() / 1000);
  });

  afterAll(async () => {
    agent.destroy();
    if (nginx.kill('SIGKILL')) await once(nginx, 'exit');
    await Promise.all([rm(directory, { recursive: true }), certificate[Symbol.asyncDispose]()]);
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
        removeFile: (path) => rm(join(directory, 'www', root, path)),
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
      env: { NODE_EXTRA_CA_CERTS: certificate.path },
    });
    expect(stdout.trim()).toBe(createHash('sha256').update(bytes).digest('hex'));
  });
});
