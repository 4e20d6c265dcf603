import { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { RoundTrip } from '../src/transport/node/round-trip.js';

const clock = { nowMs: 0, idleTime: 0 };
const real = performance;
beforeEach(() => void Object.assign(globalThis, { performance: { now: () => clock.nowMs, nodeTiming: clock } }));
afterEach(() => void Object.assign(globalThis, { performance: real }));

/** An event of a socket, after the thread has been busy and then idle. */
type Step = [event: string, busyMs: number, idleMs: number];

function connect(roundTrip: RoundTrip, steps: Step[], protocol = 'TLSv1.3'): number | undefined {
  const connecting = steps.some(([event]) => event === 'connect');
  const socket = Object.assign(new EventEmitter(), { connecting, getProtocol: () => protocol });
  roundTrip.watch(socket as unknown as Socket);
  for (const [event, busyMs, idleMs] of steps) {
    clock.nowMs += busyMs + idleMs;
    clock.idleTime += idleMs;
    socket.emit(event);
  }
  return roundTrip.ms;
}

// prettier-ignore
test.each<[string, Step[], number | undefined]>([
  ['is unknown without a handshake', [], undefined],
  ['leaves out the lookup and TLS', [['lookup', 0, 25], ['connect', 0, 40], ['secureConnect', 5, 50]], 40],
  ['leaves out an address that was dead', [['connectionAttempt', 0, 250], ['connect', 0, 40]], 40],
  ['counts work that ended before the handshake did', [['connect', 30, 10]], 40],
  ['is nothing where a busy thread never had to wait', [['connect', 30, 0]], 0],
  ['comes from TLS where the thread was busy throughout TCP', [['connect', 90, 0], ['secureConnect', 5, 40]], 40],
  ["leaves out a near server's slowness at TLS", [['connect', 3, 0], ['secureConnect', 5, 280]], 0],
  ['comes from TLS in a tunnel', [['secureConnect', 5, 40]], 40],
])('the round trip %s', (_, steps, expected) => {
  expect(connect(new RoundTrip(), steps)).toBe(expected);
});

test('a full handshake of TLS 1.2 counts as two trips', () => {
  expect(connect(new RoundTrip(), [['secureConnect', 5, 80]], 'TLSv1.2')).toBe(40);
});

test('neither a full queue nor a busy thread changes what an earlier connection showed', () => {
  const roundTrip = new RoundTrip();
  connect(roundTrip, [['connect', 0, 40]]);
  expect([connect(roundTrip, [['connect', 0, 90]]), connect(roundTrip, [['connect', 60, 0]])]).toEqual([40, 40]);
});
