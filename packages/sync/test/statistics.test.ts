import { rmSync } from 'node:fs';
import { afterAll, expect, test } from '@jest/globals';
import { SyncFileSystem } from '../src/index.js';
import { providerOf, providerWith, scratch } from './providers.js';

const directory = scratch();
afterAll(() => rmSync(directory, { recursive: true }));
const sound = providerWith(directory, 'sound', 'return target.length;');

function expectOneRead(statistics) {
  expect(statistics).toMatchObject({ bytesReturned: 100, nbMiss: 1 });
  for (const name of ['bytesRead', 'nbRequests', 'peakBufferBytes', 'msWaitingForData']) {
    expect([name, statistics[name] > 0]).toEqual([name, true]);
  }
}

test('the figures stand still once the file system is closed, whether or not the channel then is', () => {
  const fs = new SyncFileSystem({ provider: sound });
  const [channel, unread] = [fs.open('/x'), fs.open('/x')];
  channel.read(new Uint8Array(100));
  fs.close();
  const statistics = channel.getStatistics();
  expectOneRead(statistics);
  expect(channel.getStatistics()).toEqual(statistics);
  channel.close();
  expect(channel.getStatistics()).toEqual(statistics);
  expect(Object.values(unread.getStatistics())).toEqual(Object.values(statistics).map(() => 0));
});

test.each([
  ['exits', 'process.exit(3);'],
  ['spins', 'for (;;);'],
])('the figures outlast a worker that %s', (name, death) => {
  const provider = providerWith(directory, name, `if (position < 500_000) return target.length; ${death}`);
  using fs = new SyncFileSystem({ provider, workerTimeoutMs: 2_000 });
  const channel = fs.open('/x');
  channel.read(new Uint8Array(100));
  expect(() => channel.seek(900_000).readByte()).toThrow(expect.objectContaining({ code: 'EIO' }));
  expectOneRead(channel.getStatistics());
  channel.close();
  expectOneRead(channel.getStatistics());
});

test('the figures outlast a close that fails', () => {
  const open = `return { size: () => 1000, readAt: (_, target) => target.length, close() { throw new Error('stuck'); } };`;
  using fs = new SyncFileSystem({ provider: providerOf(directory, 'unclosable', open) });
  const channel = fs.open('/x');
  channel.read(new Uint8Array(100));
  expect(() => channel.close()).toThrow('stuck');
  expectOneRead(channel.getStatistics());
});
