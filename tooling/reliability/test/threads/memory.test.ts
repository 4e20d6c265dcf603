import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { setTimeout as sleep } from 'node:timers/promises';
import { types } from 'node:util';
import { toWebStream, type SeekableByteChannel } from '@fs/core';
import { prefetch } from '@fs/prefetch';
import { matchesPattern, type Fault } from '@fs/servers';
import { beforeEach, describe, expect, test } from '@jest/globals';
import { GCS, HANDED_S3, OWN_S3, Rig, failed, until } from '../faults/providers.js';

const MIB = 2 ** 20;
const SIZE = 32 * MIB;

const shared = (bytes: number) => new Uint8Array(new SharedArrayBuffer(bytes));

describe.each([OWN_S3, GCS])('$name on a thread', (provider) => {
  const rig = new Rig(provider);
  let channel: SeekableByteChannel;
  beforeEach(async () => {
    await rig.reconnect({ threads: 1 });
    rig.server.putSynthetic('bucket', 'file', SIZE);
    channel = await rig.fs.newInputFile(rig.at('file')).open();
    await channel.readFully(0, MIB);
    await until(() => sleep(5, channel.hints!.prefersShared!()), 'the thread has started');
  });

  test('nothing is written to a target once its read has been aborted', async () => {
    for (let round = 0; round < 25; round++) {
      const [target, controller] = [shared(16 * MIB), new AbortController()];
      const options = { signal: controller.signal, onProgress: () => controller.abort('enough') };
      await channel.readAt(round, target, options).catch((reason) => expect(reason).toBe('enough'));
      target.fill(0);
      await channel.readFully(0, MIB);
      expect(Buffer.alloc(target.length).equals(target)).toBe(true);
    }
  });

  test.each<Fault>([
    { type: 'drop', afterBytes: 300_001 },
    { type: 'short', afterBytes: 300_001 },
    { type: 'chunked' },
    { type: 'ignoreRange' },
    { type: 'wrongRange', shift: -7 },
    { type: 'wrongRange', shift: 7 },
    { type: 'long', extraBytes: 7, chunked: true },
    { type: 'omitVersion' },
    { type: 'status', status: 503 },
    { type: 'reset' },
  ])('a shared target gets its own bytes and no others after %j', async (fault) => {
    rig.server.inject(fault);
    const memory = shared(5 * MIB + 2);
    expect(await channel.readAt(3 * MIB + 1, memory.subarray(1, -1))).toBe(5 * MIB);
    expect([memory[0], matchesPattern(3 * MIB + 1, memory.subarray(1, -1)), memory.at(-1)]).toEqual([0, true, 0]);
  });

  test('a body that lands is still checked for its version', async () => {
    rig.server.putSynthetic('bucket', 'file', SIZE + 1);
    rig.server.inject({ type: 'ignoreConditions' });
    await expect(channel.readAt(0, shared(MIB))).rejects.toMatchObject(failed('ESTALE'));
  });

  test('what callers receive is never shared', async () => {
    await using ahead = prefetch(channel);
    const pieces = [await ahead.readFully(0, MIB), await ahead.fetch(MIB), await ahead.readTail(MIB)];
    pieces.push(...(await ahead.readRanges([{ position: 9 * MIB, length: 9 * MIB }])));
    pieces.push(await rig.fs.newInputFile(rig.at('file')).readAll());
    for await (const piece of toWebStream(ahead)) pieces.push(piece);
    expect(pieces.filter(({ buffer }) => types.isSharedArrayBuffer(buffer))).toEqual([]);
    expect(matchesPattern(0, Buffer.concat(pieces.slice(5)))).toBe(true);
  });

  test.each([-1, 1.5, 65, '2', NaN])('threads: %p is refused', (threads) => {
    expect(() => provider.connect(rig.server.endpoint, { threads })).toThrow(/Invalid threads/);
  });
});

describe("S3 through the caller's client", () => {
  const rig = new Rig(HANDED_S3);

  test('stays on this thread, and says so once', async () => {
    await rig.reconnect({ threads: 1 });
    rig.server.putSynthetic('bucket', 'file', SIZE);
    const events: unknown[] = [];
    const note = (event: unknown) => events.push(event);
    subscribe('@fs/thread', note);
    const bytes = await rig.fs
      .newInputFile(rig.at('file'))
      .readAll()
      .finally(() => unsubscribe('@fs/thread', note));
    expect(matchesPattern(0, bytes)).toBe(true);
    expect(events).toMatchObject([{ state: 'unavailable', reason: expect.stringContaining('client') }]);
  });
});
