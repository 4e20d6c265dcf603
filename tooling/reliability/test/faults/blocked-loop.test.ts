import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { readFile } from 'node:fs/promises';
import { Agent } from 'node:https';
import { S3Client } from '@aws-sdk/client-s3';
import type { FileSystem } from '@fs/core';
import { GcsFileSystem } from '@fs/gcs';
import { S3FileSystem } from '@fs/s3';
import { matchesPattern, patternAt, startTlsFront } from '@fs/servers';
import { beforeEach, describe, expect, jest, test } from '@jest/globals';
import { GCS, HANDED_S3, OWN_S3, PROVIDERS, Rig, THREADED, failed } from './providers.js';

// One attempt, so that a retry cannot hide a time-out.
const SETTINGS = { idleTimeoutMs: 500, maxAttempts: 1 };
const SIZE = 400_000;

function blockFor(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
}

/** Holds up the event loop past the time-out, the first time that it is called. */
const blockOnce = () => jest.fn<() => void>().mockImplementationOnce(() => blockFor(SETTINGS.idleTimeoutMs + 100));

describe.each(PROVIDERS)('$name with a blocked event loop', (provider) => {
  const rig = new Rig(provider, { plain: true });
  beforeEach(async () => {
    await rig.reconnect(SETTINGS);
    rig.server.putSynthetic('bucket', 'file', SIZE);
  });

  async function expectRead(fs: FileSystem = rig.fs, onProgress?: () => void): Promise<void> {
    await using channel = await fs.newInputFile(rig.at('file'), SIZE).open();
    const target = new Uint8Array(SIZE);
    expect([await channel.readAt(0, target, { onProgress }), matchesPattern(0, target)]).toEqual([SIZE, true]);
  }

  test('gets an answer when blocked before the request is written', async () => {
    const entry = rig.fs.newInputFile(rig.at('file')).stat();
    blockOnce()();
    expect((await entry).length).toBe(SIZE);
  });

  // A worker thread connects while this one is blocked.
  (THREADED ? test.skip : test)('gets an answer when blocked while connecting', async () => {
    const block = blockOnce();
    const onSocket = () => process.nextTick(block);
    subscribe('net.client.socket', onSocket);
    await expectRead().finally(() => unsubscribe('net.client.socket', onSocket));
    expect(block).toHaveBeenCalled();
  });

  // Only these two can be told to trust a certificate without a new process.
  if (provider === GCS || provider === HANDED_S3) {
    test('gets an answer when blocked during a TLS handshake', async () => {
      await using front = await startTlsFront(rig.server.endpoint);
      const block = blockOnce();
      const agent = new Agent({ ca: await readFile(front.certificatePath) });
      const connect = agent.createConnection.bind(agent);
      agent.createConnection = (options) => connect(options)!.once('connect', block);
      const s3 = { ...OWN_S3.options!(front.endpoint), forcePathStyle: true, requestHandler: { httpsAgent: agent } };
      await using fs =
        provider === GCS
          ? new GcsFileSystem({ ...GCS.options!(front.endpoint), agent, ...SETTINGS })
          : new S3FileSystem({ client: new S3Client(s3), ...SETTINGS });
      await expectRead(fs);
      expect(block).toHaveBeenCalled();
    });
  }

  test('gets an answer when blocked while waiting for the headers', async () => {
    const block = blockOnce();
    rig.server.setFaultHook(() => {
      setImmediate(block);
      return { type: 'delay', ms: 20 };
    });
    await expectRead();
    expect(block).toHaveBeenCalled();
  });

  test('gets the rest when blocked in the middle of a body', async () => {
    const block = blockOnce();
    rig.server.setLink({ latencyMs: 0, requestBytesPerSecond: 10 * SIZE, totalBytesPerSecond: 10 * SIZE });
    await expectRead(rig.fs, () => setImmediate(block));
    expect(block).toHaveBeenCalled();
  });

  test('finishes an upload when blocked in the middle of it', async () => {
    const block = blockOnce();
    rig.server.setFaultHook(() => {
      block();
      return { type: 'delay', ms: 20 };
    });
    await rig.fs.newOutputFile(rig.at('copy')).write(patternAt(0, SIZE));
    expect([rig.server.objectMatchesPattern('bucket', 'copy', SIZE), block.mock.calls.length]).toEqual([true, 1]);
  });

  test('still gives up on a silent server, though every turn of the loop is slow', async () => {
    rig.server.inject({ type: 'hang' });
    const busy = setInterval(() => blockFor(60), 1);
    const read = expectRead().finally(() => clearInterval(busy));
    await expect(read).rejects.toMatchObject(failed('ETIMEDOUT', 'silent for 500 ms'));
  });
});
