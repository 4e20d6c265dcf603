import type { Agent, ClientRequestArgs } from 'node:http';
import type { Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import type { ConnectionOptions, TLSSocket } from 'node:tls';
import type { Flight, Origin } from './origin.js';
import { connectWithSharedBuffer } from './socket-reads.js';

/** S3 closes an idle connection after about 20 s; closing first saves a failed attempt. */
export const IDLE_SOCKET_MS = 15_000;
/** Sessions are left to `TlsSessions`. */
export const AGENT_OPTIONS: object = { keepAlive: true, noDelay: true, timeout: IDLE_SOCKET_MS, maxCachedSessions: 0 };
/** Node gives an address 250 ms before it tries the next, in which a far server cannot answer. */
const ROUND_TRIPS_TO_CONNECT = 3;

/** The option by which a request tells an agent of ours whose it is. */
export const ROUTE: unique symbol = Symbol('route');

/** The options of a request. One that was to get an idle connection has no route, and a mock may have dropped it. */
export interface Routed {
  [ROUTE]?: { origin: Origin; flight: Flight };
}

type Options = ClientRequestArgs & Routed;

/** Makes `agent` open its connections through their origin, and by `connect`. */
export function routing(agent: Agent, connect: (options: Options) => Duplex): Agent {
  agent.createConnection = (options: Options): Duplex => {
    const { origin, flight } = options[ROUTE] ?? {};
    if (!origin || !flight) return connect(options);
    const autoSelectFamilyAttemptTimeout = Math.max(
      process.getBuiltinModule('node:net').getDefaultAutoSelectFamilyAttemptTimeout(),
      Math.ceil(ROUND_TRIPS_TO_CONNECT * (origin.roundTripMs ?? 0)),
    );
    return origin.open(flight, agent, agent.getName(options), (lookup) => {
      const routed = { lookup, autoSelectFamilyAttemptTimeout, ...options };
      return connect(routed) as Socket;
    });
  };
  return agent;
}

/** An agent of Node's own `Kind`, for connections without a tunnel. */
export function directAgent(Kind: typeof Agent): Agent {
  const agent = new Kind(AGENT_OPTIONS);
  const connect = agent.createConnection.bind(agent);
  return routing(agent, (options) => {
    const socket = connectWithSharedBuffer(options, connect) as TLSSocket;
    const sessions = options[ROUTE]?.origin.sessions;
    if (!sessions || !socket.encrypted) return socket;
    // The address is known only now, and the handshake begins with this event.
    return socket.prependOnceListener('connect', () => {
      const servername = (options as ConnectionOptions).servername || options.host!;
      const offered = sessions.take(servername, socket.remoteAddress);
      if (offered) (socket as TLSSocket & { setSession(bytes: Buffer): void }).setSession(offered.bytes);
      sessions.follow(socket, servername, socket.remoteAddress, offered);
    });
  });
}
