import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmod, mkdir, writeFile } from 'node:fs/promises';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { makeCertificate, type Certificate } from './certificate.js';
import { NginxMeter } from './nginx-meter.js';
import { makeScratchDirectory } from './scratch-directory.js';

/** A real nginx over TLS. A file at `BUCKET/KEY` beneath `root` also reads as an S3 object. */
export interface Nginx extends AsyncDisposable, Pick<NginxMeter, 'requests' | 'counters' | 'resetCounters'> {
  endpoint: string;
  root: string;
  certificate: Certificate;
}

/** Where nginx runs. */
export interface Host {
  address: string;
  /** The words before a command that make it run there. */
  launcher: string[];
}

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

/** Starts the `nginx` on the path. `directives` gives more of its `server` block. */
export async function startNginx(
  directives: (root: string, port: number) => string = () => '',
  { address, launcher }: Host = { address: '127.0.0.1', launcher: [] },
): Promise<Nginx> {
  const scratch = await makeScratchDirectory('fs-nginx-');
  let stop = async (): Promise<void> => scratch[Symbol.asyncDispose]();
  try {
    const directory = scratch.path;
    const certificate = await makeCertificate([address, 'localhost', 'store.invalid'], directory);
    const [port, root, meter] = [await freePort(), join(directory, 'www'), new NginxMeter(directory)];
    const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
      (name) => `${name}_temp_path ${directory}/tmp;`,
    );
    const conf = `
      daemon off; master_process off; pid ${directory}/pid; error_log stderr;
      events { worker_connections 4096; }
      http {
        root ${root}; ${temporary.join(' ')} ${meter.directives}
        server {
          listen ${address}:${port} ssl backlog=4096;
          ssl_certificate ${certificate.path}; ssl_certificate_key ${directory}/key;
          ${directives(root, port)}
        }
      }`;
    for (const [name, text] of Object.entries({ key: certificate.key, conf }))
      await writeFile(join(directory, name), text);
    await Promise.all([chmod(directory, 0o755), mkdir(root)]);
    const [program, ...args] = [...launcher, 'nginx', '-e', 'stderr', '-c', join(directory, 'conf')];
    const nginx = spawn(program, args, { stdio: 'ignore' });
    await once(nginx, 'spawn');
    stop = async () => {
      if (nginx.kill('SIGKILL')) await once(nginx, 'exit');
      await scratch[Symbol.asyncDispose]();
    };
    while (!(await meter.answers())) {
      const end = nginx.exitCode ?? nginx.signalCode;
      if (end !== null) throw new Error(`nginx exited with ${end}`);
      await setTimeout(20);
    }
    return {
      endpoint: `https://${address}:${port}`,
      root,
      certificate,
      requests: () => meter.requests(),
      counters: () => meter.counters(),
      resetCounters: () => meter.resetCounters(),
      [Symbol.asyncDispose]: stop,
    };
  } catch (error) {
    await stop();
    throw error;
  }
}
