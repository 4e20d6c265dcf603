import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { createServer, request, type IncomingMessage } from 'node:http';
import { connect, createServer as createTcpServer, type AddressInfo, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'node:stream';

/** A proxy on 127.0.0.1 that takes every host name for 127.0.0.1, so that nothing leaves the machine. */
export interface TestProxy extends AsyncDisposable {
  /** `127.0.0.1:PORT`. */
  host: string;
  /** The method and the target of each request that it let through. */
  requests: string[];
}

/** Starts a proxy in this process. With a `login` of `user:password`, it answers 407 to any other. */
export async function startProxy(login?: string): Promise<TestProxy> {
  const requests: string[] = [];
  const sockets = new Set<Socket>();
  const admit = ({ headers, method, url }: IncomingMessage): boolean =>
    (login === undefined || headers['proxy-authorization'] === `Basic ${Buffer.from(login).toString('base64')}`) &&
    requests.push(`${method} ${url}`) > 0;
  const server = createServer((incoming, response) => {
    if (!admit(incoming)) return void response.writeHead(407).end();
    const [, port, path] = /^http:\/\/[^:/]+:(\d+)(.*)$/.exec(incoming.url!) ?? [];
    const { method, headers } = incoming;
    const outgoing = request({ host: '127.0.0.1', port, path, method, headers, agent: false }, (answer) =>
      pipeline(answer, response.writeHead(answer.statusCode!, answer.headers), () => {}),
    );
    incoming.pipe(outgoing.on('error', () => response.destroy()));
  });
  server.on('connection', (socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
  server.on('connect', (incoming, socket) => {
    socket.on('error', () => {});
    if (!admit(incoming)) return void socket.end('HTTP/1.1 407 Proxy Authentication Required\r\n\r\n');
    socket.write('HTTP/1.1 200 Connection established\r\n\r\n');
    pipeline(socket, connect(Number(incoming.url!.split(':').at(-1)), '127.0.0.1'), socket, () => {});
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    host: `127.0.0.1:${(server.address() as AddressInfo).port}`,
    requests,
    async [Symbol.asyncDispose](): Promise<void> {
      for (const socket of sockets) socket.destroy();
      await once(server.close(), 'close');
    },
  };
}

async function freePort(): Promise<number> {
  const server = createTcpServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Starts tinyproxy, which checks `login` and hands each request on to a proxy in this process. */
export async function startTinyproxy(login: string): Promise<TestProxy> {
  const [behind, port, directory] = await Promise.all([startProxy(), freePort(), mkdtemp(join(tmpdir(), 'fs-proxy-'))]);
  const path = join(directory, 'tinyproxy.conf');
  const settings = [
    `Port ${port}`,
    'Listen 127.0.0.1',
    `BasicAuth ${login.replace(':', ' ')}`,
    `Upstream http ${behind.host}`,
  ];
  await writeFile(path, `${settings.join('\n')}\nLogLevel Info\nTimeout 60\n`);
  const child = spawn('tinyproxy', ['-d', '-c', path], { stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  await new Promise<void>((resolve, reject) => {
    child.stdout.on('data', (text) => String(text).includes('Accepting connections') && resolve());
    exited.then(() => reject(new Error('tinyproxy ended at its start')), reject);
  });
  return {
    host: `127.0.0.1:${port}`,
    requests: behind.requests,
    async [Symbol.asyncDispose](): Promise<void> {
      child.kill('SIGKILL');
      await Promise.all([exited, behind[Symbol.asyncDispose](), rm(directory, { recursive: true })]);
    },
  };
}

/** A proxy that wants `login`: tinyproxy if FS_TEST_TINYPROXY is set, or one in this process. */
export function proxyForTests(login: string): Promise<TestProxy> {
  return process.env.FS_TEST_TINYPROXY ? startTinyproxy(login) : startProxy(login);
}
