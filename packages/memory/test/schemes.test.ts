import { expect, test } from '@jest/globals';
import { MemoryFileSystem } from '../src/index.js';

test('each host is a bucket of its own store', async () => {
  await using fs = new MemoryFileSystem({ schemes: ['s3', 'S3A', 'gs', ''] });
  const locations = ['s3://a/d/1', 's3://ab/d/2', 'gs://a/d/3', '/d/4'];
  for (const location of locations) await fs.newOutputFile(location).write(location);
  await fs.copyFile('gs://a/d/3', 's3://ab/d/3');
  await fs.deleteDirectory('gs://a');
  const listed = [];
  for (const root of ['s3a://a', 's3://ab', 'gs://a', '/']) {
    for await (const { location } of fs.listFiles(root)) listed.push(String(location));
  }
  expect(listed).toEqual(['s3a://a/d/1', 's3://ab/d/2', 's3://ab/d/3', '/d/4']);
});

test('a location needs a served scheme, and a bucket', () => {
  const fs = new MemoryFileSystem({ schemes: ['s3'] });
  expect(() => fs.newInputFile('memory:///a')).toThrow('serves only s3://');
  expect(() => fs.newInputFile('s3:///a')).toThrow('names no bucket');
});

test.each([[[]], ['s3'], [['s3://']], [[3]]])('the schemes %j are refused', (schemes) => {
  expect(() => new MemoryFileSystem({ schemes })).toThrow('Invalid schemes');
});
