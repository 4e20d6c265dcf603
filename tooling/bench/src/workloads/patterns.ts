import { EVEN_LINK } from '@fs/servers';
import { CUT_OFF_MS, type Arena } from '../arena.js';
import { GIB, KIB, MIB, type Job, type Result } from '../job.js';
import { atLeast, atMost, counted, figure, rates, times, type Figure, type Workload } from '../report/outcome.js';
import { computingReader } from './compare.js';
import { HALF_CLOUD_LINK, SCAN, againstTheLimit } from './scanning.js';

const section = 'Access patterns';
const design = 'prefetch';

function besideBare(arena: Arena, job: Job): Promise<[ours: Result, bare: Result]> {
  return arena.compare([
    { ...job, design },
    { ...job, design: 'bare', cutOffMs: CUT_OFF_MS },
  ]);
}

/** `figure`, with what was fetched for the `readBytes` that were read. */
function fetching(figure: Figure, { bodyBytes }: Result, readBytes: number, most: number): Figure {
  const ratio = bodyBytes / readBytes;
  const value = `${figure.value}, fetching ${ratio.toFixed(2)}× the bytes`;
  return { ...figure, value, target: `${figure.target}, ≤ ${most}× the bytes`, met: figure.met && ratio <= most };
}

const randomReads = async (arena: Arena): Promise<Job> => ({
  ...(await arena.object(GIB)),
  run: 'channels#randomReads',
  size: 100,
  settings: { fileBytes: GIB },
});

export const random: Workload = {
  section,
  async run(arena) {
    await arena.serve('s3');
    const [ours, bare] = await besideBare(arena, await randomReads(arena));
    const detail = `${times(ours, bare)}; ${Math.round(ours.bodyBytes / 100 / KIB)} KiB a read`;
    return [
      counted(
        atMost(1.1, '100 random reads of 4 KiB: time against the bare channel', ours.ms / bare.ms, '×', detail),
        ours,
      ),
    ];
  },
};

export const strides: Workload = {
  section,
  async run(arena) {
    await arena.serve('s3');
    const figures: Figure[] = [];
    for (const [name, least, fileBytes, size, readBytes, settings] of [
      ['250 KB of every 2 MB, 250 times', 5, GIB, 250, 250_000, { start: 0, step: 2_000_000 }],
      [
        'A scan of 128 MiB from the end to the start',
        10,
        128 * MIB,
        2_048,
        64 * KIB,
        { start: 128 * MIB - 64 * KIB, step: -64 * KIB },
      ],
    ] as const) {
      const { key } = await arena.object(fileBytes);
      const [ours, bare] = await besideBare(arena, { key, size, readBytes, settings, run: 'channels#strided' });
      const speed = atLeast(
        least,
        `${name}: speed against the bare channel`,
        bare.ms / ours.ms,
        '×',
        times(ours, bare),
      );
      figures.push(counted(fetching(speed, ours, size * readBytes, 1.3), ours));
    }
    return figures;
  },
};

export const cursors: Workload = {
  section,
  async run(arena) {
    const name = 'Four cursors in turns through 2 GiB, link at 200 MiB/s';
    const job = { run: 'channels#fourCursors', design } as const;
    const { rate, ours } = await againstTheLimit(arena, { name, job, link: HALF_CLOUD_LINK, least: 0.92 });
    return [fetching(rate, ours, 2 * GIB, 1.2)];
  },
};

export const stragglers: Workload = {
  section,
  async run(arena) {
    const server = await arena.serve('s3', HALF_CLOUD_LINK);
    const job: Job = { ...(await arena.object(GIB)), ...SCAN };
    const clean = await arena.measure(job);
    const ours = await arena.measure(job, {
      before: () => server.inject({ type: 'delay', ms: 1_000 }, { operation: 'read', every: 50 }),
      after: () => server.clearFaults(),
    });
    const name = 'A scan with one request in 50 a second late, link at 200 MiB/s: time against a clean one';
    const time = atMost(1.25, name, ours.ms / clean.ms, '×', times(ours, clean));
    return [counted(fetching(time, ours, job.size, 1.05), ours, 1, 'a GiB')];
  },
};

export const computing: Workload = {
  section,
  async run(arena) {
    const { job, alone } = await computingReader(arena);
    const figures: Figure[] = [];
    for (const [name, most, contender] of [
      ['10 ms of computing a MiB, link at 100 MiB/s: time against the longer alone', 1.2, SCAN],
      ['The same with `@fs/sync`', 1.15, { run: 'blocking#syncChannel' }],
    ] as const) {
      const ours = await arena.measure({ ...job, ...contender });
      figures.push(
        counted(atMost(most, name, ours.ms / alone.ms, '×', times(ours, alone)), ours, job.size / GIB, 'a GiB'),
      );
    }
    return figures;
  },
};

export const manyChannels: Workload = {
  section,
  async run(arena) {
    await arena.serve('s3');
    const key = await arena.objects(500, 2 * MIB);
    const ours = await arena.measure({
      key,
      size: 1000 * MIB,
      run: 'channels#manyScans',
      design,
      settings: { channels: 500 },
    });
    const detail = `${Math.round(ours.notes.budgetPeak! / MIB)} MiB of the budget; ${times(ours)}`;
    const name = '500 channels of 2 MiB at once: growth of resident memory';
    return [counted(atMost(400 * MIB, name, ours.growthBytes, ' MiB', detail), ours, 500, 'a file')];
  },
};

export const localReads: Workload = {
  section: 'On disk',
  async run(arena) {
    const tiny: Job = { ...(await arena.localFile()), ...SCAN, readBytes: 100 };
    const handle = await arena.measure({ ...tiny, run: 'peers#fileHandle', cutOffMs: CUT_OFF_MS });
    const oursTiny = await arena.measure(tiny);
    const [oursLarge, bare] = await besideBare(arena, { ...tiny, readBytes: MIB });
    return [
      atLeast(
        30,
        '100-byte reads: rate against `FileHandle.read`',
        handle.ms / oursTiny.ms,
        '×',
        rates(GIB, oursTiny, handle),
      ),
      atLeast(
        0.7,
        '1 MiB reads of a cached file: rate against the bare channel',
        bare.ms / oursLarge.ms,
        '×',
        rates(GIB, oursLarge, bare),
      ),
    ];
  },
};

/** Beside two buffers of 8 MiB with one request in flight, and 50 fragments of 5 MB. Both read through the bare channel. */
export const classics: Workload = {
  async run(arena) {
    await arena.serve('s3', EVEN_LINK);
    const figures: Figure[] = [];
    for (const [name, job] of [
      ['a scan of 2 GiB', { ...(await arena.object(2 * GIB)), ...SCAN }],
      ['four cursors through 1 GiB', { ...(await arena.object(GIB)), run: 'channels#fourCursors' }],
      ['100 random reads', await randomReads(arena)],
    ] satisfies [string, Job][]) {
      const ours = await arena.measure({ ...job, design });
      for (const classic of ['twoBuffers', 'fragments'] as const) {
        const peer = await arena.measure({ ...job, design: classic, cutOffMs: 3 * CUT_OFF_MS }, { runs: 1 });
        figures.push(
          counted(
            figure(`Even link, ${name}: time against ${classic}`, ours.ms / peer.ms, '×', times(ours, peer)),
            ours,
          ),
        );
      }
    }
    return figures;
  },
};
