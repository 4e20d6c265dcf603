// Whole processes, timed from start to end, that copy the file `key/0` to the job's target or else to their output.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import type { Contender, Job, Timed } from '../job.js';
import { Consumer } from '../work.js';
import { locationOf, s3Environment } from './stores.js';

export const FSCTL = fileURLToPath(new URL('bin/fsctl.js', import.meta.resolve('@fs/cli/package.json')));
const READ_LOOP = fileURLToPath(new URL('../read-loop.js', import.meta.url));

function running(job: Job, ...command: string[]): Timed {
  const args = [...command, locationOf(job, `${job.key}/0`), ...(job.target ? [job.target] : [])];
  const env = { ...process.env, ...s3Environment(job) };
  return async (late) => {
    const child = spawn(process.execPath, args, { env, stdio: ['ignore', 'pipe', 'pipe'] });
    const consumer = new Consumer(job, late);
    let errors = '';
    child.stdout.on('data', (chunk: Buffer) => job.target ?? consumer.take(chunk, chunk.length));
    child.stderr.on('data', (chunk) => (errors += String(chunk)));
    await once(child, 'close');
    if (child.exitCode !== 0) throw new Error(`${args.join(' ')} failed: ${errors}`);
    return job.target ? 1 : consumer.position / job.settings!.fileBytes!;
  };
}

/** `fsctl cp` or `fsctl cat`. */
export const fsctl: Contender = (job) => running(job, FSCTL, job.target ? 'cp' : 'cat');

/** The plain read loop as a program. */
export const readLoop: Contender = (job) => running(job, READ_LOOP);
