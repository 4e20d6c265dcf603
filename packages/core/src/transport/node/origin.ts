import type { LookupAddress } from 'node:dns';
import type { Agent, ClientRequest } from 'node:http';
import type { LookupFunction, Socket } from 'node:net';
import type { HttpRequest } from '../transport.js';
import { Addresses } from './addresses.js';
import { repeats, type Asking } from './hedges.js';
import { RoundTrip } from './round-trip.js';
import { TlsSessions } from './tls-sessions.js';
import { Warmth, fastest } from './warmth.js';

interface Connection {
  readonly warmth: Warmth;
  /** Known only of a connection that looked a name up. */
  address?: string;
  /** When the latest answer began. */
  answeredAtMs?: number;
}

/** A request under way. */
export interface Flight {
  readonly request: Asking;
  /** Those that it is a hedge of. */
  readonly repeated: readonly Flight[];
  outgoing?: ClientRequest;
  connection?: Connection;
}

/** Names the server that `request` goes to. */
export function originOf({ protocol, hostname, port }: Pick<HttpRequest, 'protocol' | 'hostname' | 'port'>): string {
  return `${protocol}//${hostname}${port ? `:${port}` : ''}`;
}

const addressesOf = (flights: readonly Flight[]): (string | undefined)[] =>
  flights.map(({ connection }) => connection?.address);

/** One thread's connections to one server. Node's agent holds them; this says which a request gets, and where a new one goes. */
export class Origin {
  readonly sessions: TlsSessions = new TlsSessions();
  readonly #addresses = new Addresses();
  readonly #connections = new Map<Socket, Connection>();
  readonly #flights = new Set<Flight>();
  #roundTrip = new RoundTrip();
  #pool?: { lists: Record<string, Socket[] | undefined>; name: string };

  get roundTripMs(): number | undefined {
    return this.#roundTrip.ms;
  }

  get secureMs(): number | undefined {
    return this.#roundTrip.secureMs;
  }

  get isUnused(): boolean {
    return this.#connections.size === 0 && this.#flights.size === 0;
  }

  /** Its name has been seen to stand for more than one address. */
  get hasManyAddresses(): boolean {
    return this.#addresses.areMany;
  }

  /** The speed of the fastest idle connection; nothing if none is idle. */
  idleBytesPerMs(): number | undefined {
    const [idle, nowMs] = [this.#idle(), performance.now()];
    return idle.length > 0 ? Math.max(0, ...idle.map((socket) => this.#speedOf(socket, nowMs))) : undefined;
  }

  /** The requests under way that `request` is a hedge of. With one address, that makes no difference. */
  repeatedBy(request: Asking): Flight[] {
    if (!this.hasManyAddresses) return [];
    return [...this.#flights].filter((flight) => !flight.outgoing?.destroyed && repeats(request, flight.request));
  }

  /** Has `start` make the request, while the connection that it should get is the one that the agent hands out next. */
  send(request: Asking, start: (flight: Flight) => ClientRequest): ClientRequest {
    const flight: Flight = { request, repeated: this.repeatedBy(request) };
    const restore = this.#offer(flight);
    try {
      flight.outgoing = start(flight);
    } finally {
      restore?.();
    }
    this.#flights.add(flight);
    return flight.outgoing
      .on('socket', (socket) => (flight.connection = this.#connections.get(socket) ?? this.#adopt(socket)))
      .on('response', () => this.#answered(flight.connection))
      .on('close', () => this.#flights.delete(flight));
  }

  /** Opens a connection for `flight` through `connect`, which `agent` will keep under `name`. */
  open(flight: Flight, agent: Agent, name: string, connect: (lookup: LookupFunction) => Socket): Socket {
    this.#pool = { lists: agent.freeSockets, name };
    const connection: Connection = (flight.connection = { warmth: new Warmth() });
    const socket = connect((hostname, options, done) =>
      process.getBuiltinModule('node:dns').lookup(hostname, options, (error, answer, family) => {
        done(error, Array.isArray(answer) ? this.#route(connection, answer, flight.repeated) : answer, family);
      }),
    );
    const failed = (address: string): void => this.#addresses.failed(address);
    socket.on('connectionAttemptFailed', failed).on('connectionAttemptTimeout', failed);
    socket.on('connectionAttempt', (address: string) => (connection.address &&= address));
    // An address may also take connections and then say nothing. Having the fewest, it would get every new one.
    socket.on('close', () => connection.answeredAtMs === undefined && connection.address && failed(connection.address));
    let countedBytes = 0;
    socket.on('free', () => {
      const [nowMs, bytes] = [performance.now(), socket.bytesRead - countedBytes];
      countedBytes += bytes;
      connection.warmth.carried(bytes, nowMs - (connection.answeredAtMs ?? nowMs), this.roundTripMs ?? 0, nowMs);
    });
    this.#adopt(socket, connection);
    return socket;
  }

  #adopt(socket: Socket, connection: Connection = { warmth: new Warmth() }): Connection {
    if (socket.destroyed) return connection;
    // With no connection left, the machine may be on another network by now.
    if (this.#connections.size === 0) this.#roundTrip = new RoundTrip();
    this.#roundTrip.watch(socket);
    this.#connections.set(socket, connection);
    socket.once('close', () => this.#connections.delete(socket));
    return connection;
  }

  #answered(connection: Connection | undefined): void {
    if (!connection) return;
    connection.answeredAtMs = performance.now();
    if (connection.address) this.#addresses.answered(connection.address);
  }

  #route(connection: Connection, answer: LookupAddress[], repeated: readonly Flight[]): LookupAddress[] {
    const taken = [...this.#connections.values()].flatMap(({ address }) => address ?? []);
    const avoided = addressesOf(repeated);
    const crowding = (address: string): number =>
      taken.filter((other) => other === address).length + (avoided.includes(address) ? taken.length : 0);
    const ordered = this.#addresses.order(answer, crowding);
    connection.address = ordered[0]?.address;
    return ordered;
  }

  #idle(): Socket[] {
    return this.#pool?.lists[this.#pool.name] ?? [];
  }

  #speedOf(socket: Socket, nowMs: number): number {
    return socket.destroyed ? -1 : (this.#connections.get(socket)?.warmth.bytesPerMs(nowMs) ?? 0);
  }

  /** The agent takes the last of its idle connections. To have it open a new one, they are hidden until what this gives is called. */
  #offer(flight: Flight): (() => void) | undefined {
    const [idle, nowMs, avoided] = [this.#idle(), performance.now(), addressesOf(flight.repeated)];
    if (idle.length === 0) return undefined;
    const speedOf = (socket: Socket): number => this.#speedOf(socket, nowMs);
    const isAvoided = (socket: Socket): boolean => avoided.includes(this.#connections.get(socket)?.address);
    let index = avoided.length > 0 ? fastest(idle, (socket) => (isAvoided(socket) ? -1 : speedOf(socket))) : -1;
    if (index < 0 && avoided.length > 0 && this.#addresses.mayGiveOtherThan(avoided)) {
      const { lists, name } = this.#pool!;
      delete lists[name];
      return () => void (lists[name] = idle);
    }
    if (index < 0) index = fastest(idle, speedOf);
    if (index < 0) return undefined;
    flight.connection = this.#connections.get(idle[index]!);
    idle.push(...idle.splice(index, 1));
    return undefined;
  }
}
