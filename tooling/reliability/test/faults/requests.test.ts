import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { patternAt } from '@fs/servers';
import { describe, expect, test } from '@jest/globals';
import { HANDED_S3, PROVIDERS, Rig, THREADED, failed, until } from './providers.js';

describe.each(PROVIDERS)('$name', (provider) => {
  const rig = new Rig(provider);
  const operations = () => rig.server.requests.map(({ operation }) => operation);

  test('writes and reads a small file with one request each, on one connection', async () => {
    await rig.fs.newOutputFile(rig.at('file')).write('content', { exclusive: true });
    expect(Buffer.from(await rig.fs.newInputFile(rig.at('file')).readAll()).toString()).toBe('content');
    const connections = THREADED && provider !== HANDED_S3 ? 2 : 1;
    expect([operations(), rig.server.counters.connections]).toEqual([['put', 'read'], connections]);
  });

  test('opens a declared length without a request, and small reads share one', async () => {
    rig.server.putSynthetic('bucket', 'file', 100_000);
    await using channel = await rig.fs.newInputFile(rig.at('file'), 100_000).open();
    expect(operations()).toEqual([]);
    const target = new Uint8Array(100);
    for (let count = 0; count < 500; count++) await channel.read(target);
    expect([[...target], operations()]).toEqual([[...patternAt(49_900, 100)], ['read']]);
  });

  test('sends the parts of an upload over the connection it has', async () => {
    const writer = await rig.fs.newOutputFile(rig.at('file')).createOrOverwrite();
    let answered = 0;
    const onRequest = () => void answered++;
    subscribe('@fs/request', onRequest);
    for (let part = 0; part < 4; part++) {
      await writer.write(patternAt(part * provider.partSize, provider.partSize));
      await until(() => part === 0 || answered > part, 'the part before is stored');
    }
    await writer.close();
    unsubscribe('@fs/request', onRequest);
    expect(rig.server.objectMatchesPattern('bucket', 'file', 4 * provider.partSize)).toBe(true);
    expect(rig.server.counters.connections).toBe(1);
  });

  test('publishes each attempt, retry and resume', async () => {
    rig.server.putSynthetic('bucket', 'file', 1_000);
    rig.server.inject({ type: 'drop', afterBytes: 400 });
    const events: unknown[] = [];
    const record = (message: unknown, name: string | symbol) => void events.push([name, message]);
    const channels = ['@fs/request', '@fs/retry', '@fs/resume'];
    for (const name of channels) subscribe(name, record);
    await rig.fs.newInputFile(rig.at('file')).readAll();
    for (const name of channels) unsubscribe(name, record);
    const read = { location: rig.at('file'), operation: 'read' };
    const [number, reason] = [expect.any(Number), expect.stringContaining('broke off')];
    expect(events).toEqual([
      ['@fs/request', { ...read, attempt: 1, durationMs: number, outcome: 'EIO' }],
      ['@fs/retry', { ...read, attempt: 1, delayMs: number, code: 'EIO', reason }],
      ['@fs/resume', { location: rig.at('file'), position: 400, length: 600 }],
      ['@fs/request', { ...read, attempt: 2, durationMs: number, outcome: 'ok' }],
    ]);
  });

  test('sends one request with maxAttempts of 1', async () => {
    await rig.reconnect({ maxAttempts: 1 });
    rig.server.inject({ type: 'status', status: 500 });
    await expect(rig.fs.newInputFile(rig.at('file')).exists()).rejects.toMatchObject(failed('EIO', '500'));
    expect(operations()).toEqual(['stat']);
  });

  test('sends nothing once it is closed', async () => {
    rig.put('file', 'content');
    await using channel = await rig.fs.newInputFile(rig.at('file'), 7).open();
    await rig.fs.close();
    await expect(channel.readFully(0, 7)).rejects.toMatchObject(failed('EBADF', 'closed'));
    await expect(rig.fs.newOutputFile(rig.at('file')).write('new')).rejects.toMatchObject(failed('EBADF', 'closed'));
    expect(operations()).toEqual([]);
  });

  test('says what to check when the server is gone', async () => {
    await rig.server.close();
    const unreachable = failed('EIO', /check the endpoint.*3 attempts/);
    await expect(rig.fs.newInputFile(rig.at('file')).stat()).rejects.toMatchObject(unreachable);
  });
});
