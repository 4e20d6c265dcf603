import { EventEmitter, once } from 'node:events';
import { createServer, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { afterEach, beforeEach, describe, expect, jest, test } from '@jest/globals';
import { readBody } from '../src/driver/index.js';
import type { Download } from '../src/driver/requests/download.js';
import { repeats } from '../src/transport/node/hedges.js';
import type { Origin } from '../src/transport/node/origin.js';
import { SocketTransport } from '../src/transport/node/socket-transport.js';
import { ThreadPolicy } from '../src/transport/node/threads/thread-policy.js';
import { ThreadPool } from '../src/transport/node/threads/thread-pool.js';
import { TlsSessions, type TlsSession } from '../src/transport/node/tls-sessions.js';
import { Warmth } from '../src/transport/node/warmth.js';

const MIB = 2 ** 20;
const [A, B, C, DEAD] = ['127.0.0.2', '127.0.0.3', '127.0.0.4', '127.0.0.5'];
const attempt = { signal: new AbortController().signal, number: 1, touch() {}, allow() {} };

let [port, nowMs] = [0, 0];
let servers: Server[];
let transport: SocketTransport;
let onRequest: (response: ServerResponse) => void;

async function listen(...addresses: string[]): Promise<void> {
  for (const address of addresses) {
    const server = createServer({ keepAliveTimeout: 0 }, (_, response) => onRequest(response)).listen(port, address);
    servers.push(server);
    await once(server, 'listening');
    ({ port } = server.address() as AddressInfo);
  }
}

beforeEach(() => {
  [port, servers, transport] = [0, [], new SocketTransport(undefined, {})];
  jest.spyOn(performance, 'now').mockImplementation(() => nowMs);
});
afterEach(() => {
  jest.restoreAllMocks();
  transport.close();
  for (const server of servers) server.close().closeAllConnections();
});

const get = (range = '', hostname = 'store.invalid') => ({
  ...{ protocol: 'http:', hostname, port, method: 'GET', path: '/file' },
  headers: range ? { range: `bytes=${range}` } : {},
});

/** Sends a request, and leaves it waiting at the server. */
async function begin(range?: string, hostname?: string, through: Pick<SocketTransport, 'send'> = transport) {
  const arrived = new Promise<ServerResponse>((resolve) => (onRequest = resolve));
  const answered = through.send(get(range, hostname), attempt);
  const response = await Promise.race([arrived, answered.then(() => arrived)]);
  const { localAddress, remotePort } = response.socket!;
  const finish = async (bytes = 1) => {
    response.end(Buffer.alloc(bytes));
    await readBody((await answered).body, attempt);
  };
  return { address: localAddress, connection: remotePort, finish };
}

describe('of the idle connections', () => {
  async function largeThenSmall() {
    await listen('127.0.0.1');
    const [large, small] = [await begin('', '127.0.0.1'), await begin('', '127.0.0.1')];
    await large.finish(MIB);
    await small.finish();
    return { large: large.connection, small: small.connection };
  }

  test('a request gets the one that carried a large body, whatever small ones it carried since', async () => {
    const { large, small } = await largeThenSmall();
    for (let round = 0; round < 2; round++) {
      const [first, second] = [await begin('', '127.0.0.1'), await begin('', '127.0.0.1')];
      expect([first.connection, second.connection]).toEqual([large, small]);
      await first.finish();
      await second.finish();
    }
  });

  test('a request gets the last that was freed, once all have cooled', async () => {
    const { small } = await largeThenSmall();
    nowMs += 10_000;
    expect((await begin('', '127.0.0.1')).connection).toBe(small);
  });
});

test('warmth follows the latest long body, outlasts a short one, and halves as the connection idles', () => {
  const warmth = new Warmth();
  warmth.carried(8_000_000, 150, 50, 0);
  warmth.carried(100_000, 1, 50, 100);
  expect([100, 349, 350, 600, 5000].map((atMs) => warmth.bytesPerMs(atMs))).toEqual([40e3, 40e3, 20e3, 10e3, 0]);
  warmth.carried(1_000_000, 950, 50, 200);
  expect(warmth.bytesPerMs(200)).toBe(1000);
});

test('no ticket is offered twice while another is unused, nor again once it was refused', () => {
  const sessions = new TlsSessions();
  const connect = (offered?: TlsSession) => {
    const socket = Object.assign(new EventEmitter(), { authorized: true, isSessionReused: () => false });
    sessions.follow(socket as unknown as TLSSocket, 'name', A, offered);
    socket.emit('secureConnect');
    return socket;
  };
  const first = connect();
  for (const ticket of ['old', 'new']) first.emit('session', Buffer.from(ticket));
  Object.assign(connect(), { authorized: false }).emit('session', Buffer.from('unchecked'));
  const taken = [A, A, B].map((address) => sessions.take('name', address));
  expect(taken.map((session) => String(session?.bytes))).toEqual(['new', 'old', 'new']);
  connect(taken[1]);
  expect([sessions.take('name', A), sessions.take('name', A)]).toEqual([taken[0], taken[0]]);
});

test('a hedge is a GET of the same path that starts within the earlier range', () => {
  const ranges = ['99-', '100-100', '199-500', '200-300', '-150', ''];
  expect(ranges.map((range) => repeats(get(range), get('100-199')))).toEqual([false, true, true, false, false, false]);
  expect(repeats(get('900-999'), get('100-'))).toBe(true);
  expect(repeats({ ...get('100-'), path: '/other' }, get('100-'))).toBe(false);
  expect(repeats({ ...get('100-'), method: 'HEAD' }, get('100-'))).toBe(false);
});

// Other systems answer at 127.0.0.1 alone.
(process.platform === 'linux' ? describe : describe.skip)('a name with many addresses', () => {
  let tried: string[];

  /** Each lookup gives the next of `answers`, and at the end the first again. */
  function resolveTo(...answers: string[][]): void {
    let count = 0;
    const dns = process.getBuiltinModule('node:dns');
    const { lookup: real } = dns;
    const lookup = (name: string, options: object, done: (error: unknown, answer: unknown) => void) => {
      if (name !== 'store.invalid') return real(name, options, done);
      const answer = answers[count++ % answers.length]!;
      const all = answer.map((address) => ({ address, family: address.includes(':') ? 6 : 4 }));
      setImmediate(done, null, all);
    };
    jest.spyOn(dns, 'lookup').mockImplementation(lookup as never);
  }

  const watch = ({ socket }: { socket: Socket }) => socket.on('connectionAttempt', (address) => tried.push(address));
  const sockets = process.getBuiltinModule('node:diagnostics_channel').channel('net.client.socket');
  const net = process.getBuiltinModule('node:net');
  const patienceMs = net.getDefaultAutoSelectFamilyAttemptTimeout();
  beforeEach(async () => {
    tried = [];
    sockets.subscribe(watch as never);
    // On a busy machine, Node would pass over an address that is alive.
    net.setDefaultAutoSelectFamilyAttemptTimeout(30_000);
    await listen(A, B, C);
  });
  afterEach(() => {
    sockets.unsubscribe(watch as never);
    net.setDefaultAutoSelectFamilyAttemptTimeout(patienceMs);
  });

  async function addressesOf(count: number) {
    const addresses = [];
    while (addresses.length < count) addresses.push((await begin()).address);
    return addresses;
  }

  test('gets connections that open at once spread evenly, within the family that comes first', async () => {
    resolveTo([A, '::1', B, C]);
    onRequest = (response) => response.end();
    await Promise.all(Array.from({ length: 6 }, () => transport.send(get(), attempt)));
    expect(tried.sort()).toEqual([A, A, B, B, C, C]);
  });

  test('gets them spread when its answers change', async () => {
    resolveTo([A, B], [A, C], [C, A, B]);
    expect(await addressesOf(3)).toEqual([A, C, B]);
  });

  test('has a dead address tried once, and again a minute later', async () => {
    resolveTo([DEAD, A, B]);
    expect(await addressesOf(4)).toEqual([A, B, A, B]);
    expect(tried).toEqual([DEAD, A, B, A, B]);
    await listen(DEAD);
    nowMs += 60_000;
    expect(await addressesOf(1)).toEqual([DEAD]);
  });

  test('is still reached at an address that had failed, if no other is alive', async () => {
    resolveTo([DEAD, A], ['127.0.0.6', DEAD]);
    await begin();
    await listen(DEAD);
    expect(await addressesOf(1)).toEqual([DEAD]);
  });

  test('gets no more connections to an address that took one and never answered', async () => {
    resolveTo([A, B]);
    onRequest = (response) => response.destroy();
    const closed = new Promise((resolve) => {
      const onSocket = ({ socket }: { socket: Socket }) => socket.on('close', resolve);
      sockets.subscribe(onSocket as never);
      queueMicrotask(() => sockets.unsubscribe(onSocket as never));
    });
    await expect(transport.send(get(), attempt)).rejects.toMatchObject({ code: 'EIO' });
    await closed;
    expect(await addressesOf(2)).toEqual([B, B]);
  });

  test('has a hedge take an idle connection to another address, though a warmer one is idle', async () => {
    resolveTo([A, B]);
    const [slow, other, warm] = [await begin('0-99'), await begin(), await begin()];
    await other.finish();
    await warm.finish(MIB);
    expect([slow.address, warm.address]).toEqual([A, A]);
    expect((await begin('50-99')).connection).toBe(other.connection);
  });

  test.each([
    ['in the same answer', [[A, B]]],
    ['in the next answer', [[A], [B], [A], [B]]],
  ])('has a hedge open a connection to another address %s, and leave the idle one', async (_, answers) => {
    resolveTo(...answers);
    const [slow, , idle] = [await begin('0-99'), await begin(), await begin()];
    expect([slow.address, idle.address]).toEqual([A, A]);
    await idle.finish();
    expect((await begin('50-99')).address).toBe(B);
    expect((await begin('100-199')).connection).toBe(idle.connection);
  });

  test('has a hedge take an idle connection to the same address, if the others are dead', async () => {
    resolveTo([DEAD, A]);
    const [, idle] = [await begin('0-99'), await begin()];
    await idle.finish();
    expect((await begin('50-99')).connection).toBe(idle.connection);
  });
});

describe('with threads', () => {
  const download: Download = {
    wanted: { position: 0, target: new Uint8Array(MIB) },
    ...{ objectBytes: 1024 * MIB, receivedBytes: 0, bytesPerSecond: 0, waitFor() {} },
  };
  const here = (roundTripMs: number, idle?: number, more = {}) =>
    ({ roundTripMs, idleBytesPerMs: () => idle, repeatedBy: () => [], ...more }) as unknown as Origin;

  test('a request follows the connections on a long way, and a hedge follows what it repeats', async () => {
    await listen('127.0.0.1');
    // Its ticks would sample the threads, and end them on a slow machine.
    jest.spyOn(globalThis, 'setInterval').mockReturnValue({ unref() {} } as never);
    const policy = Object.assign(new ThreadPolicy(2), { forced: false });
    const pool = new ThreadPool(policy, {}, () => {});
    const { performance: real } = process.getBuiltinModule('node:perf_hooks');
    const loop = jest.spyOn(real, 'eventLoopUtilization').mockReturnValue({ idle: 0, active: 0, utilization: 0 });
    const choose = (origin: Origin, range?: string) => pool.choose(get(range, '127.0.0.1'), download, origin);
    try {
      const news = process.getBuiltinModule('node:diagnostics_channel').channel('@fs/thread');
      await new Promise<void>((resolve) => {
        let started = 0;
        const count = () => void (++started === 2 && (news.unsubscribe(count), resolve()));
        news.subscribe(count);
        choose(here(0));
      });
      const first = choose(here(0.5, 100))!;
      expect([first.ready, choose(here(40, 0)), choose(here(40)) === first]).toEqual([true, undefined, true]);

      const carried = await begin('0-99', '127.0.0.1', {
        send: (request) => first.send(request, { ...attempt, download }),
      });
      const many = { hasManyAddresses: true };
      expect([choose(here(0, 0, many), '50-') === first, choose(here(0, 0, many), '100-') === first]).toEqual([
        true,
        false,
      ]);
      expect(choose(here(0, 0, { ...many, repeatedBy: () => [{}] }), '100-')).toBeUndefined();

      await carried.finish(MIB);
      expect([0, 40].map((roundTripMs) => choose(here(roundTripMs, 1)) === first)).toEqual([false, true]);
      expect(choose(here(40, Infinity))).toBeUndefined();
      loop.mockReturnValue({ idle: 100, active: 900, utilization: 0.9 });
      expect(choose(here(40, Infinity)) === first).toBe(true);
    } finally {
      pool.close();
    }
  });
});
