import { expect, test } from '@jest/globals';
import { parseMetadata } from '../src/option-values.js';
import { Sandbox } from './sandbox.js';

const box = new Sandbox();
const stat = async (location: string): Promise<unknown> => JSON.parse(await box.ok(`fsctl stat --json ${location}`));

test("the target's extension is the second guess for a type", async () => {
  await box.write('tmp.out', 'a.css');
  await box.ok('fsctl cp tmp.out s3://bucket/index.html && fsctl cp a.css s3://bucket/b.html');
  expect(await stat('s3://bucket/index.html')).toMatchObject({ contentType: 'text/html' });
  expect(await stat('s3://bucket/b.html')).toMatchObject({ contentType: 'text/css' });
});

test('flags set attributes, and a move or a copy keeps those that no flag replaces', async () => {
  await box.write('a');
  const flags = '--cache-control no-cache --content-disposition inline --metadata x=1,y=2 --storage-class STANDARD_IA';
  await box.ok(`fsctl cp ${flags} a s3://bucket/a && fsctl mv --content-type text/x-a s3://bucket/a s3://bucket/b`);
  expect(box.s3.requests.map(({ operation }) => operation)).not.toContain('read');
  await box.ok('fsctl cp s3://bucket/b gs://bucket/c');
  const kept = {
    contentType: 'text/x-a',
    cacheControl: 'no-cache',
    contentDisposition: 'inline',
    metadata: { y: '2' },
  };
  expect(await stat('s3://bucket/b')).toMatchObject({ ...kept, storageClass: 'STANDARD_IA' });
  expect(await stat('gs://bucket/c')).toMatchObject(kept);
});

test('metadata that the target cannot hold fails with the name of the flag that drops it', async () => {
  await box.ok('echo | fsctl cp --metadata note=é - gs://bucket/a');
  expect(await box.refused('fsctl cp gs://bucket/a s3://bucket/a')).toContain('--no-metadata');
  await box.ok('fsctl cp --no-metadata gs://bucket/a s3://bucket/a');
  expect(await stat('s3://bucket/a')).toHaveProperty('metadata', {});
});

test('encryption, the ACL and the payer reach S3', async () => {
  await box.write('a');
  await box.ok('fsctl cp a s3://bucket/a --sse aws:kms --sse-kms-key-id key --acl private --request-payer');
  expect(box.s3.requests.at(-1)!.headers).toMatchObject({
    'x-amz-server-side-encryption': 'aws:kms',
    'x-amz-server-side-encryption-aws-kms-key-id': 'key',
    'x-amz-acl': 'private',
    'x-amz-request-payer': 'requester',
  });
  expect(await box.refused('fsctl cp a s3://bucket/a --sse --sse-kms-key-id key')).toContain('aws:kms');
  expect(await box.refused('fsctl cp a gs://bucket/a --sse')).toContain('is for S3');
});

test('presign prints a URL that reads the file', async () => {
  box.put('a b');
  const url = await box.ok("fsctl presign --expires-in 60 's3://bucket/a b'");
  expect(new URL(url).searchParams.get('X-Amz-Expires')).toBe('60');
  expect(await (await fetch(url)).text()).toBe('a b');
  expect(await box.refused('fsctl presign a')).toContain('no signed URLs');
});

test('--metadata takes pairs or JSON, and nothing else', () => {
  expect(parseMetadata('a=1,2,b=x=y,c=', { d: '4' })).toEqual({ a: '1,2', b: 'x=y', c: '', d: '4' });
  expect(parseMetadata('{"a":"1,b=2"}')).toEqual({ a: '1,b=2' });
  for (const bad of ['', 'a', '=1', '{', '{"a":1}']) expect(() => parseMetadata(bad)).toThrow('NAME=VALUE');
});
