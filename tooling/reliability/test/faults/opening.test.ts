import { MemoryBudget, withPrefetch } from '@fs/prefetch';
import { matchesPattern, type Fault } from '@fs/servers';
import { describe, expect, test } from '@jest/globals';
import { PROVIDERS, Rig, failed, until } from './providers.js';

const SIZE = 3_000_000;

describe.each(PROVIDERS)('$name, opened for read-ahead', (provider) => {
  const rig = new Rig(provider);
  const open = (key = 'file', options = {}, call = {}) =>
    withPrefetch(rig.fs, options).newInputFile(rig.at(key)).open(call);
  const ranges = () => rig.server.requests.map(({ operation, headers }) => headers.range ?? operation);

  async function readFooter(size = SIZE): Promise<void> {
    await using channel = await open();
    const length = Math.min(size, 40_000);
    expect([await channel.size(), matchesPattern(size - Math.min(size, 8), await channel.readTail(8))]).toEqual([
      size,
      true,
    ]);
    expect(matchesPattern(size - length, await channel.readFully(size - length, length))).toBe(true);
  }

  /** Makes the file system expect a reader of heads, or of footers. */
  async function teach(edge: string): Promise<void> {
    rig.server.putSynthetic('bucket', 'file', SIZE);
    if (edge === 'end') await readFooter();
    rig.server.resetCounters();
  }

  test('gets a small file with the request that opens it, by either way of opening', async () => {
    rig.server.putSynthetic('bucket', 'file', 100_000);
    for (const opening of [open, () => withPrefetch(rig.fs).newByteChannel(rig.at('file'))]) {
      await using channel = await opening();
      expect(matchesPattern(0, await channel.readFully(0, 100_000))).toBe(true);
    }
    // The second runs on for as long as the first took to answer.
    expect(ranges()).toEqual(['bytes=0-262143', expect.stringMatching(/^bytes=0-\d{7,}$/)]);
  });

  test('sends nothing for a declared length, and no read for a bare channel or a full budget', async () => {
    await teach('start');
    await (await withPrefetch(rig.fs).newInputFile(rig.at('file'), SIZE).open()).close();
    await (await rig.fs.newInputFile(rig.at('file')).open()).close();
    await (await open('file', { budget: new MemoryBudget(1) })).close();
    expect(ranges()).toEqual(['stat', 'stat']);
  });

  test.each([SIZE, 65_536, 5, 0])(
    'gets the footer of %i bytes with one request once it has seen one read',
    async (size) => {
      await teach('end');
      rig.server.putSynthetic('bucket', 'file', size);
      await readFooter(size);
      expect(ranges()).toEqual(size > 0 ? ['bytes=-65536'] : ['bytes=-65536', 'stat']);
    },
  );

  test.each<Fault>([
    { type: 'ignoreRange' },
    { type: 'wrongRange', shift: -7 },
    { type: 'status', status: 400 },
    { type: 'status', status: 416 },
    { type: 'status', status: 501 },
    { type: 'status', status: 503 },
    { type: 'drop', afterBytes: 30_000 },
    { type: 'long', extraBytes: 3, chunked: true },
  ])('gets the right footer after %j', async (fault) => {
    await teach('end');
    rig.server.inject(fault, { operation: 'read' });
    await readFooter();
    expect(rig.count('read')).toBe(2);
  });

  test.each<Fault>([
    { type: 'reset' },
    { type: 'errorBody' },
    { type: 'status', status: 503 },
    { type: 'wrongRange', shift: 7 },
    { type: 'drop', afterBytes: 20_000 },
    { type: 'short', afterBytes: 20_000 },
    { type: 'drop', afterBytes: 20_000, chunked: true },
    { type: 'long', extraBytes: 3, chunked: true },
  ])('gets the right first bytes after %j', async (fault) => {
    await teach('start');
    rig.server.inject(fault, { operation: 'read' });
    await using channel = await open();
    expect(matchesPattern(0, await channel.readFully(0, 30_000))).toBe(true);
    expect(rig.count('read')).toBe(2);
  });

  describe.each(['start', 'end'])('at its %s', (edge) => {
    test('is ENOENT for a missing file, in one request, and holds nothing', async () => {
      await teach(edge);
      const budget = new MemoryBudget(2 ** 26);
      await expect(open('missing', { budget })).rejects.toMatchObject(failed('ENOENT', /^Cannot open .*missing/));
      expect([ranges().length, budget.used]).toEqual([1, 0]);
    });

    test('reads an empty file', async () => {
      await teach(edge);
      rig.put('file', '');
      await using channel = await open();
      expect([await channel.size(), await channel.read(new Uint8Array(9))]).toEqual([0, -1]);
    });

    test('is pinned to the version that it opened', async () => {
      await teach(edge);
      await using channel = await open();
      rig.put('file', new Uint8Array(SIZE));
      await expect(channel.readFully(SIZE / 2, 9)).rejects.toMatchObject(failed('ESTALE'));
    });

    test('is cancelled by its signal', async () => {
      await teach(edge);
      rig.server.inject({ type: 'hang' });
      const controller = new AbortController();
      const opening = open('file', {}, { signal: controller.signal });
      await until(() => ranges().length > 0, 'the request has come');
      controller.abort('stop');
      await expect(opening).rejects.toBe('stop');
    });

    test('resolves before the body has come, and closing then cancels that', async () => {
      await teach(edge);
      rig.server.inject({ type: 'stall', afterBytes: 10 });
      await using channel = await open();
      expect(await channel.size()).toBe(SIZE);
    });
  });
});
