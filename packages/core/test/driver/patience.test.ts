import { afterEach, beforeEach, expect, jest, test } from '@jest/globals';
import {
  BlobFileSystem,
  fromNetworkError,
  fromStatus,
  type BlobDriver,
  type RetryOptions,
} from '../../src/driver/index.js';

beforeEach(() => void jest.useFakeTimers({ now: 0 }));
afterEach(() => void jest.useRealTimers());

/** A store whose every delete first asks `refuse`, on the controlled clock. */
function storeThat(refuse: (keys: number) => unknown, options: RetryOptions = {}, more: Partial<BlobDriver> = {}) {
  const times: number[] = [];
  const serve = async (keys: number): Promise<void> => {
    times.push(Date.now());
    const refusal = refuse(keys);
    await new Promise((resolve) => setTimeout(resolve, 20));
    if (refusal) throw refusal;
  };
  const driver: Partial<BlobDriver> = {
    schemes: ['test'],
    resolve: ({ path }) => ({ bucket: '', key: path }),
    delete: () => serve(1),
    deleteBatch: (refs) => serve(refs.length).then(() => new Map()),
    ...more,
  };
  return { fs: new BlobFileSystem(driver as BlobDriver, options), times };
}

async function outcomeOf(call: Promise<unknown>): Promise<string> {
  const outcome = call.then(
    () => 'ok',
    (error: { code: string }) => error.code,
  );
  await jest.runAllTimersAsync();
  return outcome;
}

const keys = (count: number): string[] => Array.from({ length: count }, (_, index) => `test:///${index}`);

test.each([429, 500, 502, 503, 504])('%i is waited out for 30 seconds, and no longer', async (status) => {
  const passing = storeThat(() => Date.now() < 29_000 && fromStatus(status, ''));
  expect(await outcomeOf(passing.fs.deleteFile('test:///a'))).toBe('ok');
  const { fs, times } = storeThat(() => fromStatus(status, ''));
  expect(await outcomeOf(fs.deleteFile('test:///a'))).toBe('EIO');
  expect(Math.round((times.at(-1)! - times[0]!) / 1_000)).toBe(30);
});

test.each(['ECONNREFUSED', 'ENOTFOUND'])('%s is given up after five tries', async (code) => {
  const { fs, times } = storeThat(() => fromNetworkError({ code }, 'host'));
  expect([await outcomeOf(fs.deleteFile('test:///a')), times.length]).toEqual(['EIO', 5]);
  expect(times.at(-1)).toBeLessThan(2_000);
});

test.each([1, 3, 20])('maxAttempts of %i is that many requests to a busy server', async (maxAttempts) => {
  const { fs, times } = storeThat(() => fromStatus(503, ''), { maxAttempts });
  expect([await outcomeOf(fs.deleteFile('test:///a')), times.length]).toEqual(['EIO', maxAttempts]);
});

test.each([30_000, 200_000])('%i keys are deleted at 3,500 a second, with few refusals', async (count) => {
  let busyUntil = 0;
  const { fs, times } = storeThat((keys) => {
    const until = Math.max(Date.now(), busyUntil) + keys / 3.5;
    if (until > Date.now() + 1_000) return fromStatus(503, 'SlowDown');
    busyUntil = until;
    return undefined;
  });
  expect(await outcomeOf(fs.deleteFiles(keys(count)))).toBe('ok');
  expect(times.length).toBeLessThan(40 + (count / 1_000) * 1.3);
  expect(times.at(-1)).toBeLessThan((count / 3.5) * 1.6);
});

test('throttling spaces out other requests too, until they succeed again', async () => {
  let throttling = true;
  const { fs, times } = storeThat(() => throttling && fromStatus(429, ''), { maxAttempts: 1 });
  const distinctStarts = async (count: number): Promise<number> => {
    times.length = 0;
    await outcomeOf(Promise.allSettled(keys(count).map((key) => fs.deleteFile(key))));
    return new Set(times).size;
  };
  expect(await distinctStarts(20)).toBe(1);
  throttling = false;
  expect(await distinctStarts(20)).toBe(20);
  await distinctStarts(100);
  expect(await distinctStarts(20)).toBe(1);
});

test('once an outage has outlasted the wait, later requests do not each wait as long', async () => {
  const { fs, times } = storeThat(() => fromStatus(500, ''));
  await outcomeOf(fs.deleteFile('test:///a'));
  times.length = 0;
  expect([await outcomeOf(fs.deleteFile('test:///b')), times.length]).toEqual(['EIO', 5]);
});

test('requests that meet expired credentials share one renewal, and each is sent once more', async () => {
  const renewCredentials = jest.fn(() => true);
  const { fs, times } = storeThat(() => fromStatus(401, ''), {}, { renewCredentials, deleteBatch: undefined });
  expect(await outcomeOf(fs.deleteFiles(keys(8)))).toBe('EACCES');
  expect([times.length, renewCredentials.mock.calls.length]).toEqual([16, 1]);
});
