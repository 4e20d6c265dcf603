import type { TLSSocket } from 'node:tls';

/** Two tickets for each of a burst of connections. */
const MOST_SESSIONS = 32;

/** A TLS session that a server has offered to resume. */
export interface TlsSession {
  bytes: Buffer;
  /** The name that the certificate was checked against, which resuming does not do again. */
  servername: string;
  address?: string;
  uses: number;
}

/**
 * The sessions of one server. Node keeps only the latest, and none in a tunnel. But a server may honour a ticket just
 * once, and the machines behind a name need not honour each other's.
 */
export class TlsSessions {
  /** The newest first. */
  #sessions: TlsSession[] = [];

  /** The session to offer: the least used of those from `address`, or else of all. */
  take(servername: string, address?: string): TlsSession | undefined {
    const isForeign = (session: TlsSession): number => Number(session.address !== address);
    const [best] = this.#sessions
      .filter((session) => session.servername === servername)
      .sort((a, b) => isForeign(a) - isForeign(b) || a.uses - b.uses);
    if (best) best.uses++;
    return best;
  }

  /** Keeps the sessions that `socket` is given, and forgets the `offered` one if the server that gave it will not have it. */
  follow(socket: TLSSocket, servername: string, address?: string, offered?: TlsSession): void {
    const forget = (): void => void (this.#sessions = this.#sessions.filter((session) => session !== offered));
    socket.once('error', forget).once('secureConnect', () => {
      socket.off('error', forget);
      if (!socket.isSessionReused() && offered?.address === address) forget();
    });
    socket.on('session', (bytes) => {
      if (!socket.authorized) return;
      this.#sessions = [{ bytes, servername, address, uses: 0 }, ...this.#sessions].slice(0, MOST_SESSIONS);
    });
  }
}
