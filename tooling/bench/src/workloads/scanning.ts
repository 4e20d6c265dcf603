import { CLOUD_LINK, EVEN_LINK, type Link } from '@fs/servers';
import { CUT_OFF_MS, type Arena } from '../arena.js';
import { GIB, MIB, type Job, type Result, type Store } from '../job.js';
import { atLeast, atMost, counted, cpu, figure, rates, type Figure, type Workload } from '../report/outcome.js';

export const SCAN = { run: 'channels#scan', design: 'prefetch' } as const;
/** The cloud link at a rate that two cores can serve and read over TLS. */
export const HALF_CLOUD_LINK: Link = { ...CLOUD_LINK, totalBytesPerSecond: 200 * MIB };
const section = 'Large files';

/** Requests at once, MiB in each, and finished chunks to hold. */
const OPENDAL_SETTINGS = [
  [8, 32, 0],
  [16, 4, 0],
  [16, 8, 0],
  [16, 16, 0],
  [16, 32, 0],
  [8, 32, 2],
  [8, 64, 0],
  [16, 8, 8],
] as const;

/** A way to read one large object, and the part of the link's limit that it should reach. */
export interface Race {
  name: string;
  job: Pick<Job, 'run' | 'design'>;
  link: Link;
  least?: number;
  store?: Store;
  size?: number;
  mostRequests?: number;
}

/** Runs a job beside the sockets that show what the link can carry. */
export async function againstTheLimit(
  arena: Arena,
  race: Race,
): Promise<{ rate: Figure; ours: Result; limit: Result }> {
  const { least, size = 2 * GIB } = race;
  await arena.serve(race.store ?? 's3', race.link);
  const object = await arena.object(size);
  const [ours, limit] = await arena.compare([
    { ...object, ...race.job },
    { ...object, run: 'sockets#download' },
  ]);
  const measured = [
    `${race.name}: rate against the link's limit`,
    limit.ms / ours.ms,
    '%',
    rates(size, ours, limit),
  ] as const;
  const rate = least === undefined ? figure(...measured) : atLeast(least, ...measured);
  return { rate: counted(rate, ours, size / GIB, 'a GiB', race.mostRequests), ours, limit };
}

const growth = ({ growthBytes }: Result, name = 'its growth of resident memory'): Figure =>
  atMost(200 * MIB, name, growthBytes, ' MiB');

export const scan: Workload = {
  section,
  async run(arena) {
    const name = 'A scan of 2 GiB, link at 200 MiB/s';
    const half = await againstTheLimit(arena, {
      name,
      job: SCAN,
      link: HALF_CLOUD_LINK,
      least: 0.95,
      mostRequests: 400,
    });
    const full = await againstTheLimit(arena, {
      name: 'The same at 400 MiB/s',
      job: SCAN,
      link: CLOUD_LINK,
      least: 0.85,
    });
    const object = await arena.object(2 * GIB);
    const stream = await arena.measure({ ...object, run: 'peers#getObject', cutOffMs: CUT_OFF_MS });
    const { ours, limit } = full;
    return [
      half.rate,
      full.rate,
      ...[
        figure('its rate against one stream', stream.ms / ours.ms, '×', rates(object.size, ours, stream)),
        figure("its CPU against the limit's sockets", ours.cpuMs / limit.cpuMs, '×', cpu(object.size, ours, limit)),
        growth(ours),
      ].map((each) => ({ ...each, traffic: full.rate.traffic })),
    ];
  },
};

function scanning(race: Omit<Race, 'job'>): Workload {
  return {
    async run(arena) {
      const { rate, ours } = await againstTheLimit(arena, { ...race, job: SCAN });
      return [rate, { ...growth(ours), traffic: rate.traffic }];
    },
  };
}

export const [gcsScan, httpScan] = (['gcs', 'http'] as const).map((store) =>
  scanning({
    name: `${store.toUpperCase()}, a scan of 2 GiB, link at 200 MiB/s`,
    store,
    link: HALF_CLOUD_LINK,
    least: 0.95,
    mostRequests: 400,
  }),
) as [Workload, Workload];
export const evenScan = scanning({ name: 'Even link, a scan of 2 GiB', link: EVEN_LINK, least: 0.9 });
export const [nearLink, farLink] = [5, 150].map((latencyMs) =>
  scanning({
    name: `Even link at ${latencyMs} ms, 4 GiB`,
    link: { ...EVEN_LINK, latencyMs },
    size: 4 * GIB,
    least: 0.85,
  }),
) as [Workload, Workload];

export const longScan: Workload = {
  async run(arena) {
    await arena.serve('s3');
    const ours = await arena.measure({ ...(await arena.object(20 * GIB)), ...SCAN }, { runs: 1 });
    return [counted(growth(ours, `20 GiB at ${rates(20 * GIB, ours)}: growth of resident memory`), ours, 20, 'a GiB')];
  },
};

/** On the even link, because OpenDAL's binding does not accept the server's certificate. */
export const opendal: Workload = {
  async run(arena) {
    await arena.serve('s3', EVEN_LINK);
    const object = await arena.object(2 * GIB);
    const tried: { job: Job; result: Result }[] = [];
    for (const [concurrent, chunk, prefetch] of OPENDAL_SETTINGS) {
      const job: Job = { ...object, run: 'peers#opendal', settings: { concurrent, chunk: chunk * MIB, prefetch } };
      tried.push({ job, result: await arena.measure({ ...job, cutOffMs: CUT_OFF_MS }, { runs: 1 }) });
    }
    const { job } = tried.sort((a, b) => a.result.ms - b.result.ms)[0]!;
    const [ours, best] = await arena.compare([{ ...object, ...SCAN }, job]);
    const { concurrent, chunk, prefetch } = job.settings!;
    const name = `Even link, 2 GiB: rate against OpenDAL's fastest settings (${concurrent} × ${chunk! / MIB} MiB, prefetch ${prefetch})`;
    const memory = (field: 'peakBytes' | 'growthBytes'): [number, '%', string] => [
      ours[field] / best[field],
      '%',
      `${Math.round(ours[field] / MIB)} against ${Math.round(best[field] / MIB)} MiB`,
    ];
    return [
      atLeast(1, name, best.ms / ours.ms, '×', rates(object.size, ours, best)),
      atMost(1 / 3, 'growth of resident memory against OpenDAL', ...memory('growthBytes')),
      figure('peak resident memory against OpenDAL', ...memory('peakBytes')),
    ].map((each) => counted(each, ours, 2, 'a GiB'));
  },
};
