import { once } from 'node:events';
import * as http from 'node:http';
import * as https from 'node:https';
import type { AddressInfo, Socket } from 'node:net';
import { makeCertificate } from './certificate.js';
import type { Identity } from './trust.js';

// No time-outs: a test decides when a connection ends.
const PATIENT = { requestTimeout: 0, keepAliveTimeout: 0 };
const AES_128_GCM = 'TLS_AES_128_GCM_SHA256:ECDHE-ECDSA-AES128-GCM-SHA256';

/** What a {@link Listener} asks of its server. */
export interface Host {
  serve: http.RequestListener;
  /** A connection has come. Gives how long to hold it up. */
  connected(): number;
}

/** The port of a server, with or without TLS, and its connections. */
export class Listener {
  /** The TCP connections, by the client's port. */
  readonly #sockets = new Map<number | undefined, Socket>();

  private constructor(
    private readonly server: http.Server,
    private readonly certificate: (Identity & Partial<AsyncDisposable>) | undefined,
    host: Host,
  ) {
    const accepts = server.listeners('connection');
    server.removeAllListeners('connection').on('connection', (socket: Socket) => {
      const port = socket.remotePort;
      this.#sockets.set(port, socket);
      socket.once('close', () => this.#sockets.get(port) === socket && this.#sockets.delete(port));
      const accept = (): void => {
        if (!socket.destroyed) for (const each of accepts) each.call(server, socket);
      };
      const delayMs = host.connected();
      if (delayMs === 0) return accept();
      socket.on('error', () => {});
      setTimeout(accept, delayMs);
    });
  }

  /** With `tls: true` it makes a certificate of its own. */
  static async start(port: number, tls: Identity | boolean, host: Host): Promise<Listener> {
    const certificate = tls === true ? await makeCertificate() : tls || undefined;
    const server = certificate
      ? https.createServer(
          { ...PATIENT, key: certificate.key, cert: certificate.cert, ciphers: AES_128_GCM },
          host.serve,
        )
      : http.createServer(PATIENT, host.serve);
    const listener = new Listener(server, certificate, host);
    await once(server.listen({ port, host: '127.0.0.1', backlog: 4096 }), 'listening');
    return listener;
  }

  get endpoint(): string {
    return `${this.certificate ? 'https' : 'http'}://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  get certificatePath(): string | undefined {
    return this.certificate?.path;
  }

  get openSockets(): number {
    return this.#sockets.size;
  }

  /** Resets the TCP connection of a request, which its TLS socket cannot do. */
  reset({ socket }: http.IncomingMessage): void {
    if (!socket.destroyed) this.#sockets.get(socket.remotePort)?.resetAndDestroy();
  }

  closeIdleSockets(): void {
    this.server.closeIdleConnections();
  }

  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.server.close(resolve));
    for (const socket of this.#sockets.values()) socket.destroy();
    await closed;
    await this.certificate?.[Symbol.asyncDispose]?.();
  }
}
