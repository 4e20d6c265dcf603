import { rmSync } from 'node:fs';
import { spawnServer } from '@fs/servers';
import { matchesPattern } from '@fs/servers/pattern';
import { afterAll, describe, expect, test } from '@jest/globals';
import { SyncFileSystem } from '../src/index.js';
import { providerOf, resolve, scratch } from './providers.js';

const KIB = 1024;
const directory = scratch();
afterAll(() => rmSync(directory, { recursive: true }));
const timedOut = expect.objectContaining({ code: 'ETIMEDOUT', message: expect.stringContaining('timeoutMs') });

/** Waits for the worker, which on a busy machine takes longer to start than these time-outs allow. */
function started(fs: SyncFileSystem): SyncFileSystem {
  for (;;) {
    try {
      fs.open('none://host/0/0', 0).close();
      return fs;
    } catch (error) {
      if ((error as { code?: string }).code !== 'ETIMEDOUT') return fs;
    }
  }
}

test('512 KiB come over a link of 256 KiB/s with a time-out of 1.5 s', async () => {
  const link = { latencyMs: 10, requestBytesPerSecond: 256 * KIB, totalBytesPerSecond: 256 * KIB };
  const server = await spawnServer('s3', { link });
  try {
    await server.createBucket('bucket');
    await server.putSynthetic('bucket', 'key', 2 ** 22);
    const options = { endpoint: server.endpoint, credentials: server.credentials, region: 'us-east-1' };
    using fs = started(new SyncFileSystem({ provider: resolve('@fs/s3'), options, timeoutMs: 1_500 }));
    using channel = fs.open('s3://bucket/key', 2 ** 22);
    const target = new Uint8Array(512 * KIB);
    expect([channel.read(target), matchesPattern(0, target)]).toEqual([target.length, true]);
  } finally {
    await server.close();
  }
});

/**
 * A location is `/FROM/UNTIL`. Bytes before FROM come at once. A request that reaches past it takes 30 steps of 40 ms,
 * and stops for good at UNTIL. Past its first 64 KiB, an UNTIL of `endless` gives one byte a step.
 */
const provider = providerOf(
  directory,
  'trickle',
  `const [from, until] = location.split('/').slice(-2).map(Number);
  return {
    hints: { progressive: true },
    size: () => 2 ** 20,
    async readAt(position, target, { signal, onProgress }) {
      const slow = position + target.length > from;
      const most = Math.ceil(target.length / (slow ? 30 : 1));
      for (let done = 0; done < target.length; ) {
        const crawls = location.endsWith('endless') && position + target.length > 2 ** 16;
        const step = crawls ? Math.max(1, 2 ** 16 - position - done) : most;
        const next = Math.min(done + step, target.length);
        if (step < target.length) await sleep(position + next > until ? 1e9 : 40, undefined, { signal });
        target.fill(7, done, next);
        onProgress?.((done = next));
      }
      return target.length;
    },
  };`,
);
const impatient = (options = {}) => started(new SyncFileSystem({ provider, timeoutMs: 600, ...options }));

describe('bytes that trickle in for longer than timeoutMs keep alive', () => {
  test.each([
    ['the first read', 0, {}, 1000 * KIB, (channel, target) => channel.read(target)],
    ['a read after a seek', 0, {}, 100 * KIB, (channel, target) => channel.seek(300_000).read(target)],
    ['readAt', 0, {}, 100 * KIB, (channel, target) => channel.readAt(300_000, target)],
    ['the later part of a large read', 600 * KIB, {}, 1024 * KIB, (channel, target) => channel.read(target)],
    ['a read larger than the ring', 0, { ringBytes: 96 * KIB }, 1000 * KIB, (channel, target) => channel.read(target)],
    [
      'a read that follows another',
      128 * KIB,
      {},
      256 * KIB,
      (channel, target) => channel.read(target.subarray(0, KIB)) + channel.read(target.subarray(KIB)),
    ],
  ])('%s', (_, slowFrom, options, length, read) => {
    using fs = impatient(options);
    using channel = fs.open(`/${slowFrom}/Infinity`);
    const target = new Uint8Array(length);
    expect([read(channel, target), target.every((byte) => byte === 7)]).toEqual([length, true]);
  });
});

describe('a read times out when', () => {
  test('its bytes stop coming', () => {
    using fs = impatient();
    using channel = fs.open('/0/50000');
    expect(() => channel.read(new Uint8Array(100 * KIB))).toThrow(timedOut);
    expect(channel.getStatistics().bytesRead).toBeGreaterThan(0);
  });

  test('only another channel gets bytes', () => {
    using fs = impatient();
    using busy = fs.open('/Infinity/endless');
    using dead = fs.open('/0/0');
    // The worker runs ahead of a scan, into the slow part. A second read could share a step with that, and wait for it.
    expect(busy.read(new Uint8Array(64 * KIB))).toBe(64 * KIB);
    const before = busy.getStatistics().bytesRead;
    expect(() => dead.readByte()).toThrow(timedOut);
    expect(busy.getStatistics().bytesRead).toBeGreaterThan(before);
  });
});
