import { CLOUD_LINK, HOME_LINK, type Link } from '@fs/servers';
import type { Arena } from '../arena.js';
import { GIB, KIB, MIB, type Job, type Store } from '../job.js';
import { atMost, counted, sizeName, times, type Figure, type Workload } from '../report/outcome.js';

const section = 'Files, one after another';
const COUNT = 30;
/** A size, the time that it may take against one stream, and its requests. */
const SIZES = [
  [16 * KIB, 1.1, 1],
  [256 * KIB, 1.1, 1],
  [MIB, 1.1, 1],
  [4 * MIB, 1.1, 4],
  [16 * MIB, 0.5, 10],
  [64 * MIB, 0.3, 34],
] as const;

/** Puts enough files of `fileBytes` on the server, and gives the part of a job that names them. */
async function folder(arena: Arena, fileBytes: number): Promise<Omit<Job, 'run'>> {
  return { key: await arena.objects(COUNT + 3, fileBytes), size: COUNT, settings: { fileBytes } };
}

async function againstOneStream(
  arena: Arena,
  run: Job['run'],
  label: string,
  [fileBytes, mostTime, mostRequests]: (typeof SIZES)[number],
): Promise<Figure> {
  const job = await folder(arena, fileBytes);
  // A stream of a large file runs at the rate that it drew, whatever the machine does.
  const runs = fileBytes > 4 * MIB ? 1 : undefined;
  const stream = await arena.measure({ ...job, run: 'files#wholeStreams' }, { runs });
  const ours = await arena.measure({ ...job, run });
  const each = [ours, stream].map(({ ms }) => ({ ms: ms / COUNT }));
  const name = `${label} of ${sizeName(fileBytes)}: time against one stream`;
  return counted(atMost(mostTime, name, ours.ms / stream.ms, '×', times(...each)), ours, COUNT, 'a file', mostRequests);
}

function wholeFiles(store: Store, link: Link, run: Job['run'], label: string, sizes: (typeof SIZES)[number][]) {
  return async (arena: Arena): Promise<Figure[]> => {
    await arena.serve(store, link);
    const figures: Figure[] = [];
    for (const size of sizes) figures.push(await againstOneStream(arena, run, label, size));
    return figures;
  };
}

export const files: Workload = { section, run: wholeFiles('s3', CLOUD_LINK, 'files#whole', 'Files', [...SIZES]) };
export const gcsFiles: Workload = { run: wholeFiles('gcs', CLOUD_LINK, 'files#whole', 'GCS, files', [...SIZES]) };
export const httpFiles: Workload = { run: wholeFiles('http', CLOUD_LINK, 'files#whole', 'HTTP, files', [...SIZES]) };
export const syncFiles: Workload = {
  run: wholeFiles('s3', CLOUD_LINK, 'files#wholeBlocking', '`@fs/sync`, files', [...SIZES]),
};

export const edges: Workload = {
  section,
  async run(arena) {
    await arena.serve('s3');
    const large = await folder(arena, GIB);
    const [footers, suffix] = await arena.compare([
      { ...large, run: 'files#footers' },
      { ...large, run: 'files#suffixRanges' },
    ]);
    const heads = await arena.measure({ ...(await folder(arena, 64 * MIB)), run: 'files#headsAfterWhole' });
    const each = times({ ms: footers.ms / COUNT }, { ms: suffix.ms / COUNT });
    const names = [
      'Footers (8 bytes, then the 40 KB before them): time against one suffix range',
      'The first 4 KiB of large files, after whole files: fetched for each, from the fourth on',
    ] as const;
    return [
      counted(atMost(1.2, names[0], footers.ms / suffix.ms, '×', each), footers, COUNT, 'a file'),
      counted(atMost(256 * KIB, names[1], heads.bodyBytes / COUNT, ' KiB'), heads, COUNT, 'a file'),
    ];
  },
};

export const home: Workload = {
  section: 'On the home link',
  async run(arena) {
    const small = await wholeFiles('s3', HOME_LINK, 'files#whole', 'Files', [SIZES[2]])(arena);
    const object = await arena.object(64 * MIB);
    const stream = await arena.measure({ ...object, run: 'peers#getObject' }, { runs: 1 });
    const ours = await arena.measure({ ...object, run: 'channels#scan', design: 'prefetch' });
    const name = 'A scan of 64 MiB: time against one stream';
    return [...small, counted(atMost(1.05, name, ours.ms / stream.ms, '×', times(ours, stream)), ours)];
  },
};
