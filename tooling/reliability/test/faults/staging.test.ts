import { readFileSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { redirectTmpdir } from '@fs/servers';
import { afterEach, beforeEach, describe, expect, test } from '@jest/globals';
import { PROVIDERS, Rig, THREADED, failed } from './providers.js';

describe.each(PROVIDERS)('a writable channel on $name', (provider) => {
  const rig = new Rig(provider);
  let scratch: ReturnType<typeof redirectTmpdir>;
  beforeEach(() => {
    scratch = redirectTmpdir();
    rig.put('file', 'old content');
  });
  afterEach(() => scratch[Symbol.dispose]());

  const staged = () => readdirSync(scratch.path).map((name) => join(scratch.path, name));
  const edit = async (options = {}) => {
    const channel = await rig.fs.newByteChannel(rig.at('file'), { write: true, ...options });
    await channel.write(Buffer.from('new'));
    return channel;
  };

  test('stages in a private file, and removes it once published', async () => {
    const channel = await edit();
    expect(staged().map((path) => statSync(path).mode & 0o777)).toEqual([0o600]);
    await channel.close();
    expect([rig.text('file'), staged(), rig.count('read')]).toEqual(['new content', [], 1]);
  });

  test('downloads nothing that it is about to drop', async () => {
    await (await edit({ truncateExisting: true })).close();
    expect([rig.text('file'), rig.count('read')]).toEqual(['new', 0]);
  });

  test('uploads nothing if nothing changed', async () => {
    await (await rig.fs.newByteChannel(rig.at('file'), { read: true, write: true })).close();
    expect([rig.count('put'), staged()]).toEqual([0, []]);
  });

  test.each(['EACCES', 'ESTALE', 'ETIMEDOUT'])('keeps and names the staged file after %s', async (code) => {
    const channel = await edit(code === 'ETIMEDOUT' ? { timeoutMs: THREADED ? 4_000 : 700 } : {});
    if (code === 'ESTALE') rig.put('file', 'theirs');
    else rig.server.inject(code === 'EACCES' ? { type: 'status', status: 403 } : { type: 'hang' });
    const [path] = staged();
    await expect(channel.close()).rejects.toMatchObject(failed(code, `kept in ${path}`));
    expect(readFileSync(path!, 'utf8')).toBe('new content');
    expect(rig.text('file')).toBe(code === 'ESTALE' ? 'theirs' : 'old content');
  });

  test('leaves no staged file when the download passes timeoutMs', async () => {
    rig.server.inject({ type: 'stall', afterBytes: 3 }, { operation: 'read' });
    await expect(edit({ timeoutMs: 200 })).rejects.toMatchObject(failed('ETIMEDOUT', 'raise timeoutMs'));
    expect(staged()).toEqual([]);
  });

  test('resumes its download, and recognises its own upload', async () => {
    rig.server.inject({ type: 'drop', afterBytes: 5 }, { operation: 'read' });
    rig.server.inject({ type: 'loseAnswer' }, { operation: 'put' });
    await (await edit()).close();
    expect([rig.text('file'), staged()]).toEqual(['new content', []]);
  });

  test('keeps its data when the file system closes first', async () => {
    const channel = await edit();
    await rig.fs.close();
    await expect(channel.close()).rejects.toMatchObject(failed('EBADF', `kept in ${staged()[0]}`));
  });
});
