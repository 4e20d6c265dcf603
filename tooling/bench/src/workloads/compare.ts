import { CLOUD_LINK } from '@fs/servers';
import type { Arena } from '../arena.js';
import { GIB, MIB, type Job, type Result } from '../job.js';
import { calibrate } from '../work.js';

/** Sets up 1 GiB on a link of 100 MiB/s with 10 ms of computing a MiB, and times the longer of the two alone. */
export async function computingReader(arena: Arena): Promise<{ job: Omit<Job, 'run'>; alone: Result }> {
  await arena.serve('s3', { ...CLOUD_LINK, totalBytesPerSecond: 100 * MIB });
  const job = { ...(await arena.object(GIB)), computeRounds: calibrate(10) };
  const link = await arena.measure({ ...job, run: 'sockets#download' });
  const computing = await arena.measure({ ...job, run: 'peers#computeOnly' });
  return { job, alone: link.ms > computing.ms ? link : computing };
}
