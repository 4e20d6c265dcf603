import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A temporary directory that goes when it is disposed, or when this process ends in any way. */
export interface ScratchDirectory extends AsyncDisposable {
  path: string;
}

/** Needs a POSIX shell. */
export async function makeScratchDirectory(prefix: string): Promise<ScratchDirectory> {
  const path = await mkdtemp(join(tmpdir(), prefix));
  // The shell waits for its input to close. It is in a session of its own, which Ctrl-C does not reach.
  const remover = spawn('sh', ['-c', 'read -r _; rm -rf "$0"', path], {
    detached: true,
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
