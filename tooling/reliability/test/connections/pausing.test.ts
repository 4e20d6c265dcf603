import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { matchesPattern, patternAt } from '@fs/servers/pattern';
import { describe, expect, test } from '@jest/globals';
import { ATTEMPT, identity, listening, requestFor, transportFor, variablesFor, type Way } from './ways.js';

const MIB = 2 ** 20;
/** Far more than the kernel's buffers hold. */
const RUNAWAY_BYTES = 128 * MIB;

describe.each<Way>([
  {},
  { tls: true },
  { proxy: true },
  { tls: true, proxy: true },
  { thread: true },
  { tls: true, proxy: true, thread: true },
])('a paused body, by %j,', (way) => {
  const serve = (handler: RequestListener) =>
    listening(way.tls ? createTlsServer(identity, handler) : createServer(handler));

  test('holds the sender back, and loses no byte however often it is resumed', async () => {
    let [sent, received, wrong, lastByte] = [0, 0, 0, RUNAWAY_BYTES];
    using server = await serve((_, response) => {
      const write = (): void =>
        void (sent < lastByte ? response.write(patternAt((sent += MIB) - MIB, MIB), write) : response.end());
      write();
    });
    using transport = transportFor(way);
    const { body } = await transport.send(requestFor(way, server.port), ATTEMPT);
    const { stream } = body as unknown as { stream: Readable };
    stream.on('data', (chunk: Buffer) => {
      if (!matchesPattern(received, chunk)) wrong++;
      received += chunk.length;
      stream.pause();
    });
    await once(stream, 'pause');
    // That nothing more happens is no event. A slow machine can only make this pass sooner.
    for (let before = -1; sent > before; await sleep(50)) before = sent;
    expect(sent).toBeLessThan(RUNAWAY_BYTES);
    expect(stream.readableLength).toBeLessThan(4 * MIB);
    lastByte = sent + 2 * MIB;
    await once(stream.on('pause', () => setImmediate(() => stream.resume())).resume(), 'end');
    expect([received, wrong]).toEqual([lastByte, 0]);
  });

  test('does not keep the process alive, even while its buffer has room', async () => {
    using server = await serve((_, response) => void response.write('some'));
    const argv = [fileURLToPath(new URL('pausing.mjs', import.meta.url)), JSON.stringify(requestFor(way, server.port))];
    const settings = { env: { ...process.env, ...variablesFor(way) }, timeout: 30_000 };
    expect((await promisify(execFile)(process.execPath, argv, settings)).stdout).toBe('paused\n');
  });
});
