import { describe, expect, test } from '@jest/globals';
import { Sandbox } from './sandbox.js';

const box = new Sandbox();

describe('cp', () => {
  test('a file of several parts goes through every store unchanged, with no progress bar in a pipe', async () => {
    const size = 20 * 2 ** 20 + 1;
    box.s3.putSynthetic('bucket', 'a', size);
    await box.ok('fsctl cp S3://bucket/a a && fsctl cp a gs://bucket/ && fsctl cp gs://bucket/a s3://bucket/b');
    await box.ok('fsctl cp gs://bucket/a c && fsctl cp c s3://bucket');
    expect(['b', 'c'].map((key) => box.s3.objectMatchesPattern('bucket', key, size))).toEqual([true, true]);
  });

  test('a target that ends in a slash or is a directory takes the name of the source', async () => {
    await box.write('a', 'd/x');
    box.put('p/x');
    await box.ok('fsctl cp a d && fsctl cp ./d/../a new/ && fsctl cp a b && fsctl cp a s3://bucket/p');
    expect(await box.files()).toEqual({ a: 'a', b: 'a', 'd/a': 'a', 'd/x': 'd/x', 'new/a': 'a' });
    expect(box.s3.keys('bucket')).toEqual(['p/a', 'p/x']);
  });

  test('one directory gives its contents, several keep their names, and none is copied without -r', async () => {
    await box.write('d/e/x', 'f/y');
    expect(await box.refused('fsctl cp d t')).toContain('add -r');
    await box.ok('fsctl cp -r d s3://bucket/one && fsctl cp -r d f/ s3://bucket/two');
    expect(box.s3.keys('bucket')).toEqual(['one/e/x', 'two/d/e/x', 'two/f/y']);
  });

  test('a glob keeps the path from its first wildcard, and an existing name means itself', async () => {
    await box.write('l/1/a.txt', 'l/2/a.txt', 'l/2/b.bin', 'n[1]', 'n1');
    await box.ok("fsctl cp 'l/*/*.txt' 'n[1]' s3://bucket/t/ && fsctl cp -r 'l/[2]' s3://bucket/r");
    expect(box.s3.keys('bucket')).toEqual(['r/2/a.txt', 'r/2/b.bin', 't/1/a.txt', 't/2/a.txt', 't/n[1]']);
  });

  test('it overwrites, unless --no-clobber or --dry-run', async () => {
    await box.write('a', 'b');
    box.put('x');
    expect(await box.ok('fsctl cp -n a s3://bucket/x')).toMatch(/^skip: /);
    expect(JSON.parse(await box.ok('fsctl cp --dry-run --json a s3://bucket/x'))).toMatchObject({
      action: 'copy',
      target: 's3://bucket/x',
      dryRun: true,
    });
    expect(box.objects()).toEqual({ x: 'x' });
    await box.ok('fsctl cp b s3://bucket/x');
    expect(box.objects()).toEqual({ x: 'b' });
  });

  test('an upload gets a content type from its extension, or from --content-type', async () => {
    await box.write('a.html');
    await box.ok(
      'fsctl cp a.html s3://bucket/ && fsctl cp --content-type text/x-mine s3://bucket/a.html s3://bucket/b',
    );
    const lines = (await box.ok("fsctl stat --json 's3://bucket/*'")).trim().split('\n');
    expect(lines.map((line) => JSON.parse(line).contentType)).toEqual(['text/html', 'text/x-mine']);
  });

  test('within a store the server copies', async () => {
    box.put('a');
    await box.ok('fsctl cp s3://bucket/a s3://bucket/b');
    expect(box.objects()).toEqual({ a: 'a', b: 'a' });
    expect(box.s3.requests.map(({ operation }) => operation)).not.toContain('read');
  });

  test('a key cannot lead out of the target directory', async () => {
    box.put('d/../x', 'd/safe');
    expect(await box.refused('fsctl cp -r s3://bucket/d t')).toContain('outside');
    expect(await box.files()).toEqual({ 't/safe': 'd/safe' });
  });

  test('two sources of one name do not overwrite each other', async () => {
    await box.write('d/x', 'e/x');
    expect(await box.refused('fsctl mv d/x e/x t/')).toContain('same file');
    expect(await box.files()).toEqual({ 't/x': 'd/x', 'e/x': 'e/x' });
  });
});

describe('mv', () => {
  test('a directory moves between stores and leaves nothing', async () => {
    await box.write('d/a', 'd/e/b');
    await box.ok('fsctl mv -r d s3://bucket/t && fsctl mv -r s3://bucket/t gs://bucket/u');
    expect([await box.ok('ls -A'), box.objects()]).toEqual(['', {}]);
    expect(box.objects(box.gcs)).toEqual({ 'u/a': 'd/a', 'u/e/b': 'd/e/b' });
  });

  test('on disk it replaces the target', async () => {
    await box.write('a', 'b');
    await box.ok('fsctl mv a b');
    expect(await box.files()).toEqual({ b: 'a' });
  });

  test('a source that was skipped, or failed to copy, stays', async () => {
    await box.write('d/failed', 'd/moved', 'd/skipped');
    box.put('skipped');
    box.s3.inject({ type: 'status', status: 403 }, { operation: 'put', key: 'failed' });
    expect(await box.refused('fsctl mv -rn d s3://bucket')).toContain('s3://bucket/failed');
    expect(Object.keys(await box.files())).toEqual(['d/failed', 'd/skipped']);
    expect(box.objects()).toEqual({ moved: 'd/moved', skipped: 'skipped' });
  });

  test('a source that changes during the move stays', async () => {
    box.put('a');
    box.gcs.setFaultHook(({ method }) => void (method === 'POST' && box.s3.putObject('bucket', 'a', 'newer')));
    await box.refused('fsctl mv s3://bucket/a gs://bucket/a');
    expect(box.objects()).toEqual({ a: 'newer' });
  });

  test.each([
    'd/a d/',
    'd/a link/a',
    '-r d link',
    '-r d d/sub',
    's3://bucket/d/a s3a://bucket/d/',
    's3://bucket/d/a $S3X/bucket/d/a',
    '-r s3://bucket/d $S3X/bucket/d/sub',
  ])('mv %s is refused, because a target is a source', async (operands) => {
    const before = { 'd/a': 'd/a', 'd/sub/a': 'd/sub/a' };
    await box.write(...Object.keys(before));
    box.put(...Object.keys(before));
    expect(await box.refused(`ln -s d link; fsctl mv ${operands}; code=$?; rm link; exit $code`)).toContain(
      'another target',
    );
    expect([await box.files(), box.objects()]).toEqual([before, before]);
  });

  test('a directory moved into its own subtree keeps every file', async () => {
    await box.write('d/a', 'd/sub/b');
    await box.ok('fsctl mv -r d d/sub');
    expect(await box.files()).toEqual({ 'd/sub/a': 'd/a', 'd/sub/sub/b': 'd/sub/b' });
  });

  test.each(['mv -r d t', 'mv -r d s3://bucket/t', "rm -r 'd/*'", 'rm -r d', 'rm -r d/link'])(
    '%s deletes nothing through a link',
    async (command) => {
      await box.write('d/a', 'outside/b');
      expect(await box.run(`ln -s ../outside d/link && fsctl ${command}`)).toMatchObject({ code: 0 });
      expect(await box.files()).toMatchObject({ 'outside/b': 'outside/b' });
    },
  );
});

test.each([100, 9 * 2 ** 20])('a download of %i bytes is checked against the checksum of its store', async (size) => {
  const bytes = Buffer.alloc(size, 'content');
  box.gcs.putObject('bucket', 'file', bytes);
  box.gcs.inject({ type: 'damageAnswer' }, { operation: 'read' });
  await box.ok('fsctl cp gs://bucket/file good');
  box.gcs.inject({ type: 'damageAnswer' }, { operation: 'read', every: 1 });
  expect(await box.refused('fsctl cp gs://bucket/file bad')).toContain('checksum');
  const { good, ...others } = await box.files();
  expect([good === bytes.toString(), others]).toEqual([true, {}]);
});
