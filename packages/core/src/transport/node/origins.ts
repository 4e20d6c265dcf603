import type { Socket } from 'node:net';
import type { HttpRequest } from '../transport.js';
import { RoundTrip } from './round-trip.js';

/** Names the server that `request` goes to. */
export function originOf({ protocol, hostname, port }: HttpRequest): string {
  return `${protocol}//${hostname}${port ? `:${port}` : ''}`;
}

/** What the open connections to each server have shown of it. It is forgotten with the last of them. */
export class Origins {
  readonly #origins = new Map<string, { sockets: Set<Socket>; roundTrip: RoundTrip }>();

  roundTripMs(origin: string): number | undefined {
    return this.#origins.get(origin)?.roundTrip.ms;
  }

  /** `socket` has been given a request for `origin`. */
  use(origin: string, socket: Socket): void {
    const known = this.#origins.get(origin) ?? { sockets: new Set(), roundTrip: new RoundTrip() };
    if (known.sockets.has(socket) || socket.destroyed) return;
    this.#origins.set(origin, known);
    known.sockets.add(socket);
    known.roundTrip.watch(socket);
    socket.once(
      'close',
      () => known.sockets.delete(socket) && known.sockets.size === 0 && this.#origins.delete(origin),
    );
  }
}
