// Whether the calls that ask for a whole file keep up with the read loop.
import { readFile, rm } from 'node:fs/promises';
import { MIB, type Job } from '../job.js';
import { atMost, counted, sizeName, times, type Workload } from '../report/outcome.js';
import { check } from '../work.js';
import { CAPPED, CLOUD, DESK, along, firstFileOf, runsFor, type Route, type Row } from './route.js';

/** No slower, but for the noise between two medians. */
const MOST = 1.05;
/** What is measured, its contender, and the read loop that does the same. */
const MEANS = [
  { what: '`readAll`', run: 'files#wholeAtOnce', loop: 'files#whole' },
  { what: '`createReadStream`', run: 'files#wholeReadStreams', loop: 'files#whole' },
  { what: '`fsctl cat`', run: 'programs#fsctl', loop: 'programs#readLoop' },
  { what: '`fsctl cp`', run: 'programs#fsctl', loop: 'programs#readLoop', toFile: true },
] satisfies Means[];

interface Means {
  what: string;
  run: Job['run'];
  loop: Job['run'];
  toFile?: boolean;
}

async function verifyAndRemove(path: string, size: number): Promise<void> {
  const bytes = await readFile(path);
  if (bytes.length !== size) throw new Error(`The copy ended at ${bytes.length}`);
  check(0, bytes);
  await rm(path);
}

function row(fileBytes: number, { what, run, loop, toFile }: Means): Row {
  return {
    name: `${what} of a first file of ${sizeName(fileBytes)}: time against the read loop`,
    async measure(arena, name) {
      const target = toFile ? await arena.scratchFile() : undefined;
      const job = { ...(await firstFileOf(arena, fileBytes)), target };
      const after = target ? () => verifyAndRemove(target, fileBytes) : undefined;
      const [ours, looped] = await arena.compare(
        [
          { ...job, run },
          { ...job, run: loop },
        ],
        { ...runsFor(arena, fileBytes), after },
      );
      return counted(atMost(MOST, name, ours.ms / looped.ms, '×', times(ours, looped)), [ours, looped]);
    },
  };
}

function whole(route: Route): Workload {
  const rows = [16 * MIB, 128 * MIB].flatMap((fileBytes) => MEANS.map((means) => row(fileBytes, means)));
  return along(route, rows, { section: 'Whole files, by other means than the read loop' });
}

export const [deskWhole, cappedWhole, cloudWhole] = [whole(DESK), whole(CAPPED), whole(CLOUD)];
