import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmod, mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { connect, createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { makeCertificate, type Certificate } from './certificate.js';

/** A real nginx over TLS. A file at `BUCKET/KEY` beneath `root` also reads as an S3 object. */
export interface Nginx extends AsyncDisposable {
  endpoint: string;
  root: string;
  certificate: Certificate;
}

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

async function accepts(port: number): Promise<boolean> {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect')
    .then(Boolean, () => false)
    .finally(() => socket.destroy());
}

/** Starts the `nginx` on the path. `directives` gives more of its `server` block. */
export async function startNginx(directives: (root: string, port: number) => string = () => ''): Promise<Nginx> {
  const directory = await mkdtemp(join(tmpdir(), 'fs-nginx-'));
  const [certificate, port, root] = [await makeCertificate(), await freePort(), join(directory, 'www')];
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${directory}/tmp;`,
  );
  const conf = `
    daemon off; master_process off; pid ${directory}/pid; error_log stderr;
    events {}
    http {
      access_log off; root ${root}; ${temporary.join(' ')}
      server {
        listen 127.0.0.1:${port} ssl; ssl_certificate ${directory}/cert; ssl_certificate_key ${directory}/key;
        ${directives(root, port)}
      }
    }`;
  const files = { cert: certificate.cert, key: certificate.key, conf };
  for (const [name, text] of Object.entries(files)) await writeFile(join(directory, name), text);
  await Promise.all([chmod(directory, 0o755), mkdir(root)]);
  const nginx = spawn('nginx', ['-e', 'stderr', '-c', join(directory, 'conf')], { stdio: 'ignore' });
  await once(nginx, 'spawn');
  while (!(await accepts(port))) {
    if (nginx.exitCode !== null) throw new Error(`nginx exited with code ${nginx.exitCode}`);
    await setTimeout(20);
  }
  return {
    endpoint: `https://127.0.0.1:${port}`,
    root,
    certificate,
    async [Symbol.asyncDispose]() {
      if (nginx.kill('SIGKILL')) await once(nginx, 'exit');
      await Promise.all([rm(directory, { recursive: true, force: true }), certificate[Symbol.asyncDispose]()]);
    },
  };
}
