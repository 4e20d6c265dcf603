import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const REMOVE_AT_END_OF_INPUT = `process.stdin.resume().on('close', () =>
  fs.rmSync(process.argv[1], { recursive: true, force: true, maxRetries: 3 }))`;

/** A temporary directory that goes when it is disposed, or when this process ends in any way. */
export interface ScratchDirectory extends AsyncDisposable {
  path: string;
}

export async function makeScratchDirectory(prefix: string): Promise<ScratchDirectory> {
  const path = await mkdtemp(join(tmpdir(), prefix));
  // Its input closes when this process ends. It is in a session of its own, which Ctrl-C does not reach.
  const remover = spawn(process.execPath, ['-e', REMOVE_AT_END_OF_INPUT, path], {
    detached: true,
    env: {},
    stdio: ['pipe', 'ignore', 'inherit'],
  });
  await once(remover, 'spawn');
  const removed = once(remover, 'exit');
  return {
    path,
    async [Symbol.asyncDispose]() {
      remover.stdin.end();
      await removed;
    },
  };
}
