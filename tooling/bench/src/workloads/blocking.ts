import { CUT_OFF_MS } from '../arena.js';
import { GIB } from '../job.js';
import { atLeast, figure, rates, type Figure, type Workload } from '../report/outcome.js';
import { calibrate } from '../work.js';
import { HALF_CLOUD_LINK, againstTheLimit } from './scanning.js';

const run = 'blocking#syncChannel';

export const syncScan: Workload = {
  async run(arena) {
    const name = '`@fs/sync`, a scan of 2 GiB, link at 200 MiB/s';
    const race = { name, job: { run }, link: HALF_CLOUD_LINK, least: 0.95, mostRequests: 400 } as const;
    return [(await againstTheLimit(arena, race)).rate];
  },
};

export const syncLocal: Workload = {
  async run(arena) {
    const file = await arena.localFile();
    const figures: Figure[] = [];
    for (const computeRounds of [0, calibrate(2)]) {
      for (const readBytes of [100, 1_000]) {
        const job = { ...file, readBytes, computeRounds };
        const ours = await arena.measure({ ...job, run });
        const plain = await arena.measure({ ...job, run: 'blocking#plainReadSync', cutOffMs: 2 * CUT_OFF_MS });
        const buffered = await arena.measure({ ...job, run: 'blocking#bufferedReadSync' });
        const name = `local 1 GiB in ${readBytes}-byte reads${computeRounds ? ', 2 ms of computing a MiB' : ''}: rate against \`fs.readSync\``;
        const against = [name, plain.ms / ours.ms, '×', rates(GIB, ours, plain)] as const;
        figures.push(
          readBytes === 100 && !computeRounds ? atLeast(4, ...against) : figure(...against),
          figure('rate against a hand-buffered `readSync`', buffered.ms / ours.ms, '×', rates(GIB, ours, buffered)),
        );
      }
    }
    return figures;
  },
};
