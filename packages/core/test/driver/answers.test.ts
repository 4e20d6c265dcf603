import { Readable } from 'node:stream';
import { expect, jest, test } from '@jest/globals';
import { BlobFileSystem, StoreError, answeredRange, type BlobDriver, type ReadAnswer } from '../../src/driver/index.js';

const CONTENT = '0123456789';
const lastModified = new Date(0);

/** Reads bytes 2 to 5 from a driver that gives `answers` in turn, and notes each prefix that was called final. */
async function readFrom(answers: (() => ReadAnswer)[], stat: Partial<BlobDriver>['stat'] = statOf('v1')) {
  const read = jest.fn<BlobDriver['read']>(async () => answers.shift()!());
  const driver: Partial<BlobDriver> = { schemes: ['test'], resolve: () => ({ bucket: '', key: 'key' }), stat, read };
  await using fs = new BlobFileSystem(driver as BlobDriver, { maxAttempts: answers.length });
  await using channel = await fs.newInputFile('test:///key').open();
  const target = Buffer.alloc(4);
  const final: string[] = [];
  const outcome = await channel
    .readAt(2, target, { onProgress: (bytes) => final.push(target.toString('latin1', 0, bytes)) })
    .then(
      () => target.toString(),
      (error: { code: string }) => error.code,
    );
  return { outcome, final, positions: read.mock.calls.map(([, { position }]) => position) };
}

function statOf(version: string | undefined, size = CONTENT.length): BlobDriver['stat'] {
  return async () => ({ size, lastModified, version });
}

function answer(stated: Omit<ReadAnswer, 'body'>, ...chunks: string[]): () => ReadAnswer {
  return () => ({ version: 'v1', ...stated, body: Readable.from(chunks.map((chunk) => Buffer.from(chunk))) });
}

const measured = answeredRange(206, 'bytes 2-5/10', 4);
const unmeasured = answeredRange(206, 'bytes 2-5/10', undefined);
const wider = answeredRange(206, 'bytes 1-7/10', undefined);
const whole = answeredRange(200, undefined, undefined);

test('a body of stated length is final as it comes', async () => {
  expect(await readFrom([answer(measured, '23', '45')])).toMatchObject({ outcome: '2345', final: ['23', '2345'] });
});

test.each([
  ['the range', answer(unmeasured, '23', '45')],
  ['a wider range', answer(wider, '123', '456', '7')],
  ['the whole object', answer(whole, '012', '345', '6789')],
])('a body of no stated length that holds %s is final only at its end', async (_, right) => {
  expect(await readFrom([right])).toMatchObject({ outcome: '2345', final: ['2345'] });
});

test.each([
  ['outruns the range in a chunk of its own', answer(unmeasured, '0123', '4')],
  ['outruns a wider range', answer(wider, '01234', '56', '7')],
  ['outruns the object', answer(whole, '?012345', '6789')],
  ['claims to be the object but is a part of it', answer(whole, '2345678')],
  ['just stops', answer(unmeasured, '012')],
])('nothing is kept of a body of no stated length that %s', async (_, wrong) => {
  expect(await readFrom([wrong])).toEqual({ outcome: 'EIO', final: [], positions: [2] });
  const right = answer(unmeasured, '2345');
  expect(await readFrom([wrong, right])).toEqual({ outcome: '2345', final: ['2345'], positions: [2, 2] });
});

test('a body that outruns its range after some of it was called final is not retried', async () => {
  const answers = [answer(measured, '0123', '45'), answer(measured, '2345')];
  expect(await readFrom(answers)).toMatchObject({ outcome: 'EIO', positions: [2] });
});

test('a huge object is not downloaded to check a few bytes of it', async () => {
  expect(await readFrom([answer(whole, CONTENT)], statOf('v1', 2 ** 30))).toMatchObject({ outcome: 'ENOTSUP' });
});

test('an answer without a version is trusted only by a channel that knows none', async () => {
  const nameless = answer({ ...measured, version: undefined }, '2345');
  expect(await readFrom([nameless])).toMatchObject({ outcome: 'EIO', final: [] });
  expect(await readFrom([nameless], statOf(undefined))).toMatchObject({ outcome: '2345' });
});

test('an answer without a version and of another size is ESTALE', async () => {
  const nameless = answer({ ...measured, size: 11, version: undefined }, '2345');
  expect(await readFrom([nameless])).toMatchObject({ outcome: 'ESTALE', final: [] });
});

test('a refused range is ESTALE if the object has been replaced', async () => {
  const stat = jest.fn(statOf('v2')).mockImplementationOnce(statOf('v1'));
  const refusal = (): never => {
    throw new StoreError('EOF', 'past the end');
  };
  expect(await readFrom([refusal], stat)).toMatchObject({ outcome: 'ESTALE' });
});
