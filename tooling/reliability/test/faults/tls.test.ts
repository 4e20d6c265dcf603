import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { startTlsFront } from '@fs/servers';
import { describe, expect, test } from '@jest/globals';
import { GCS, OWN_S3, Rig, failed } from './providers.js';

const SIZE = 20 * 2 ** 20;

describe.each([OWN_S3, GCS])('$name over TLS', (provider) => {
  const rig = new Rig(provider, { plain: true });

  // All sockets read into one shared buffer, so a mistake there would mix the bodies.
  test('keeps many parallel bodies apart while some break off, and lets the process exit', async () => {
    await using front = await startTlsFront(rig.server.endpoint);
    rig.server.putSynthetic('bucket', 'file', SIZE);
    rig.server.inject({ type: 'hang' }, { key: 'stuck' });
    rig.server.inject({ type: 'drop', afterBytes: 70_001 }, { operation: 'read', every: 7 });
    const job = { kind: provider.kind, options: provider.options!(front.endpoint), root: provider.root, size: SIZE };
    const { stdout } = await promisify(execFile)(
      process.execPath,
      [fileURLToPath(new URL('tls-client.mjs', import.meta.url)), JSON.stringify(job)],
      { env: { ...process.env, NODE_EXTRA_CA_CERTS: front.certificatePath }, timeout: 50_000 },
    );
    expect(JSON.parse(stdout)).toEqual({ right: 49, stuck: 'EBADF' });
    expect(rig.server.objectMatchesPattern('bucket', 'copy', SIZE)).toBe(true);
    expect(rig.server.counters.peakInFlight).toBeGreaterThan(1);
  });

  test('refuses an unknown certificate at once, and says how to trust it', async () => {
    await using front = await startTlsFront(rig.server.endpoint);
    await using fs = provider.connect(front.endpoint);
    const refusal = failed('EIO', /certificate.*NODE_EXTRA_CA_CERTS$/);
    await expect(fs.newInputFile(rig.at('file')).stat()).rejects.toMatchObject(refusal);
    expect(rig.server.requests).toEqual([]);
  });
});
