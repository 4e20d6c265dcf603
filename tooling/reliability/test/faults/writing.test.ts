import { setTimeout as sleep } from 'node:timers/promises';
import { patternAt, type Fault, type Operation } from '@fs/servers';
import { describe, expect, test } from '@jest/globals';
import { GCS, HANDED_S3, IMPATIENT, OWN_S3, PROVIDERS, Rig, failed, until } from './providers.js';

const unavailable: Fault = { type: 'status', status: 503 };

/** Writing to the key `file`, in one request or in three parts. */
class WriteRig extends Rig {
  readonly large = 2 * this.provider.partSize + 1_000;

  sizeFor(operation: Operation): number {
    return operation === 'put' ? 300_000 : this.large;
  }

  write(size: number, options?: { exclusive?: boolean; ifVersion?: string; signal?: AbortSignal }): Promise<void> {
    return this.fs.newOutputFile(this.at('file')).write(patternAt(0, size), options);
  }

  expectStored(size: number): void {
    expect(this.server.objectMatchesPattern('bucket', 'file', size)).toBe(true);
  }
}

describe.each(PROVIDERS)('$name', (provider) => {
  const rig = new WriteRig(provider);
  const publishing = ['put', 'completeUpload'] as const;

  test.each<[Operation, Fault]>([
    ['put', unavailable],
    ['put', { ...unavailable, early: true }],
    ['put', { type: 'dropRequest', afterBytes: 1_000 }],
    ['put', { type: 'damageBody' }],
    ['put', { type: 'errorBody' }],
    ['put', { type: 'loseAnswer' }],
    ['startUpload', unavailable],
    ['startUpload', { type: 'errorBody' }],
    ['uploadPart', { ...unavailable, early: true }],
    ['uploadPart', { type: 'dropRequest', afterBytes: 300_000 }],
    ['uploadPart', { type: 'errorBody' }],
    ['uploadPart', { type: 'loseAnswer' }],
    ['completeUpload', unavailable],
    ['completeUpload', { type: 'errorBody' }],
    ['completeUpload', { type: 'loseAnswer' }],
    ['completeUpload', { type: 'drop', afterBytes: 60 }],
    ['completeUpload', { type: 'short', afterBytes: 60 }],
  ])('stores the exact bytes though one %s meets %j', async (operation, fault) => {
    rig.server.inject(fault, { operation });
    await rig.write(rig.sizeFor(operation));
    rig.expectStored(rig.sizeFor(operation));
  });

  test('sends a write again when its answer never comes', async () => {
    await rig.reconnect(IMPATIENT);
    rig.server.inject({ type: 'hang' }, { operation: 'put' });
    await rig.write(100);
    rig.expectStored(100);
  });

  test.each<[Operation, Fault, string, number]>([
    ['put', unavailable, 'EIO', 3],
    ['put', { type: 'damageBody' }, 'EIO', 3],
    ['put', { type: 'status', status: 403, early: true }, 'EACCES', 1],
    ['put', { type: 'status', status: 507, code: 'InsufficientStorage' }, 'ENOSPC', 1],
    ['startUpload', { type: 'status', status: 403 }, 'EACCES', 1],
    ['completeUpload', { type: 'errorBody' }, 'EIO', 3],
  ])('keeps the old file if every %s meets %j', async (operation, fault, code, requests) => {
    rig.put('file', 'old');
    rig.server.inject(fault, { operation, times: 99 });
    await expect(rig.write(rig.sizeFor(operation))).rejects.toMatchObject(failed(code, rig.at('file')));
    expect([rig.count(operation), rig.text('file')]).toEqual([requests, 'old']);
  });

  test('aborts the upload after a refused part, also if the first abort fails', async () => {
    rig.put('file', 'old');
    rig.server.inject({ type: 'status', status: 403 }, { operation: 'uploadPart', skip: 1 });
    rig.server.inject(unavailable, { operation: 'abortUpload' });
    await expect(rig.write(rig.large)).rejects.toMatchObject(failed('EACCES'));
    expect([rig.count('abortUpload'), rig.count('completeUpload'), rig.text('file')]).toEqual([2, 0, 'old']);
  });

  test('leaves no upload when the producer throws halfway', async () => {
    rig.put('file', 'old');
    async function* producer() {
      yield patternAt(0, rig.large);
      await until(() => rig.count('uploadPart') > 0, 'a part has arrived');
      throw 'broken';
    }
    await expect(rig.fs.newOutputFile(rig.at('file')).write(producer())).rejects.toBe('broken');
    expect([rig.server.openUploads(), rig.text('file')]).toEqual([0, 'old']);
  });

  describe.each(['startUpload', 'uploadPart', 'completeUpload'] as const)('during %s', (operation) => {
    test.each(['an abort', 'closing the file system'])('%s leaves no upload', async (how) => {
      rig.put('file', 'old');
      const controller = new AbortController();
      rig.server.setFaultHook((request) => {
        if (request.operation !== operation) return undefined;
        if (how === 'an abort') controller.abort({ code: 'ENOUGH' });
        else void rig.fs.close();
        return operation === 'startUpload' ? undefined : { type: 'hang' };
      });
      const code = how === 'an abort' ? 'ENOUGH' : 'EBADF';
      await expect(rig.write(rig.large, { signal: controller.signal })).rejects.toMatchObject({ code });
      expect([rig.server.openUploads(), rig.text('file')]).toEqual([0, 'old']);
    });
  });

  test('waits for a producer that pauses for longer than the time-out', async () => {
    await rig.reconnect({ ...IMPATIENT, maxAttempts: 9 });
    async function* producer() {
      yield patternAt(0, provider.partSize + 1);
      await sleep(2 * IMPATIENT.idleTimeoutMs!);
      yield patternAt(provider.partSize + 1, 10);
    }
    await rig.fs.newOutputFile(rig.at('file')).write(producer());
    rig.expectStored(provider.partSize + 11);
  });

  describe.each(publishing)('at %s', (operation) => {
    const size = rig.sizeFor(operation);

    test.each(['exclusive', 'conditional'])('an %s write whose answer is lost recognises itself', async (kind) => {
      if (kind === 'conditional') rig.put('file', 'old');
      const file = rig.fs.newInputFile(rig.at('file'));
      const condition = kind === 'exclusive' ? { exclusive: true } : { ifVersion: (await file.stat()).version };
      rig.server.inject({ type: 'loseAnswer' }, { operation });
      await rig.write(size, condition);
      rig.expectStored(size);
      expect((await file.stat()).metadata).toEqual({});
    });

    test("a retry does not take another writer's file for its own", async () => {
      rig.server.setFaultHook((request) => {
        if (request.operation !== operation || rig.text('file')) return undefined;
        rig.put('file', 'theirs');
        return { type: 'reset' };
      });
      await expect(rig.write(size, { exclusive: true })).rejects.toMatchObject(failed('EEXIST'));
      expect(rig.text('file')).toBe('theirs');
    });

    test('409 is retried, and is not taken for an existing file', async () => {
      rig.server.inject({ type: 'status', status: 409 }, { operation });
      await rig.write(size, { exclusive: true });
      rig.expectStored(size);
    });
  });

  test('says that the outcome is unknown if a lost answer cannot be checked', async () => {
    rig.server.inject({ type: 'loseAnswer' }, { operation: 'put' });
    rig.server.inject({ type: 'status', status: 403 }, { operation: 'stat' });
    await expect(rig.write(10, { exclusive: true })).rejects.toMatchObject(failed('EIO', 'may or may not'));
  });

  test('refuses a file that appeared during an upload, on a store that ignores conditions', async () => {
    rig.server.setFaultHook(({ operation }) => {
      if (operation === 'uploadPart') rig.put('file', 'theirs');
      return { type: 'ignoreConditions' };
    });
    await expect(rig.write(rig.large, { exclusive: true })).rejects.toMatchObject(failed('EEXIST'));
    expect(rig.text('file')).toBe('theirs');
  });

  test('names a missing bucket', async () => {
    const location = rig.at('file').replace('bucket', 'absent');
    const missing = failed('ENOENT', 'bucket absent does not exist');
    await expect(rig.fs.newOutputFile(location).write('new')).rejects.toMatchObject(missing);
    await expect(rig.fs.newByteChannel(location, { write: true, create: true })).rejects.toMatchObject(missing);
    await expect(rig.fs.deleteFile(location)).rejects.toMatchObject(missing);
  });

  test('a lost answer to the start leaves one empty upload, whose id nobody knows', async () => {
    rig.server.inject({ type: 'loseAnswer' }, { operation: 'startUpload' });
    rig.orphans = 1;
    await rig.write(rig.large);
    rig.expectStored(rig.large);
  });
});

describe.each([OWN_S3, HANDED_S3])('$name', (provider) => {
  const rig = new WriteRig(provider);

  test('sends a damaged part again', async () => {
    rig.server.inject({ type: 'damageBody' }, { operation: 'uploadPart' });
    await rig.write(rig.large);
    rig.expectStored(rig.large);
    expect(rig.count('uploadPart')).toBe(4);
  });

  test.each([
    ['wins', 'EEXIST', 'already exists'],
    ['gives up', 'ENOENT', 'write the file again'],
  ])('after a conflict that drops the upload, where the other writer %s, is %s', async (other, code, words) => {
    rig.server.setFaultHook(({ operation }) => {
      if (operation !== 'completeUpload' || rig.count(operation) > 1) return undefined;
      if (other === 'wins') rig.put('file', 'theirs');
      return { type: 'conflict' };
    });
    await expect(rig.write(rig.large, { exclusive: true })).rejects.toMatchObject(failed(code, words));
  });
});

describe('GCS', () => {
  const rig = new WriteRig(GCS);
  const ranges = () => rig.server.requests.flatMap(({ headers }) => headers['content-range'] ?? []);

  test('goes on from the offset that a 308 names', async () => {
    rig.server.inject({ type: 'keepFewer', keepBytes: 262_144 }, { operation: 'uploadPart' });
    rig.server.inject({ type: 'keepFewer', keepBytes: 0 }, { operation: 'completeUpload' });
    await rig.write(rig.large);
    rig.expectStored(rig.large);
    const last = 'bytes 1048576-1049575/1049576';
    const chunks = ['bytes 0-524287/*', 'bytes 262144-524287/*', 'bytes 524288-1048575/*'];
    expect(ranges()).toEqual([...chunks, last, 'bytes */*', last]);
  });

  test('gives up on a server that keeps nothing', async () => {
    rig.server.inject({ type: 'keepFewer', keepBytes: 0 }, { operation: 'uploadPart', times: 99 });
    await expect(rig.write(rig.large)).rejects.toMatchObject(failed('EIO', 'kept nothing'));
    expect(rig.count('uploadPart')).toBe(3);
  });

  test('refuses an upload with a damaged chunk at its end, and keeps the old file', async () => {
    rig.put('file', 'old');
    rig.server.inject({ type: 'damageBody' }, { operation: 'uploadPart' });
    await expect(rig.write(rig.large)).rejects.toMatchObject(failed('EIO', /damaged.*write the file again/));
    expect(rig.text('file')).toBe('old');
  });

  test("does not take an organisation's policy for a failed condition", async () => {
    rig.server.inject({ type: 'status', status: 412, code: 'orgPolicyConstraintFailed' });
    await expect(rig.write(10, { exclusive: true })).rejects.toMatchObject(failed('EACCES', 'policy'));
  });
});
