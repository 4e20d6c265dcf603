// Whether a plain read loop fills the way to the store, and keeps up with one stream where that fills it too.
import { DISTANT_LINK, LINE_WIRE, LONG_TAIL_LINK, LOSSY_WIRE } from '@fs/servers';
import { GIB, MIB, type Job, type Store } from '../job.js';
import { atLeast, atMost, counted, rates, sizeName, times, type Workload } from '../report/outcome.js';
import { CAPPED, CLOUD, DESK, along, firstFileOf, runsFor, type Row } from './route.js';

/** How we read: a contender of `contenders/files`, and any settings of its own. */
type Reader = Pick<Job, 'run' | 'settings'>;

const LOOP: Reader = { run: 'files#whole' };
/** The later files of one run hold this much. */
const LATER_BYTES = 64 * MIB;

const by = ({ run, settings }: Reader, job: Omit<Job, 'run'>): Job => ({
  ...job,
  run,
  settings: { ...job.settings, ...settings },
});

function first(fileBytes: number, most: number, reader = LOOP): Row {
  return {
    name: `a first file of ${sizeName(fileBytes)}: time against one stream`,
    async measure(arena, name) {
      const job = await firstFileOf(arena, fileBytes);
      const [ours, stream] = await arena.compare(
        [by(reader, job), { ...job, run: 'files#wholeStreams' }],
        runsFor(arena, fileBytes),
      );
      return counted(atMost(most, name, ours.ms / stream.ms, '×', times(ours, stream)), [ours, stream]);
    },
  };
}

function later(fileBytes: number, most: number, reader = LOOP): Row {
  return {
    name: `later files of ${sizeName(fileBytes)}: time against one stream`,
    async measure(arena, name) {
      const size = LATER_BYTES / fileBytes;
      const job = { key: await arena.objects(size + 1, fileBytes), size, settings: { fileBytes } };
      const [ours, stream] = await arena.compare(
        [by(reader, job), { ...job, run: 'files#wholeStreams' }],
        runsFor(arena, LATER_BYTES),
      );
      const each = times({ ms: ours.ms / size }, { ms: stream.ms / size });
      return counted(atMost(most, name, ours.ms / stream.ms, '×', each), [ours, stream], size, 'a file');
    },
  };
}

function filling(fileBytes: number, least: number, reader = LOOP): Row {
  return {
    name: `a first file of ${sizeName(fileBytes)}: rate against the link's limit`,
    async measure(arena, name) {
      const job = await firstFileOf(arena, fileBytes);
      const sockets: Job = { run: 'sockets#download', key: `${job.key}/0`, size: fileBytes };
      const [ours, limit] = await arena.compare([by(reader, job), sockets], runsFor(arena, fileBytes));
      return counted(atLeast(least, name, limit.ms / ours.ms, '%', rates(fileBytes, ours, limit)), [ours, limit]);
    },
  };
}

const deskRows = (reader?: Reader): Row[] => [
  first(MIB, 1.25, reader),
  first(16 * MIB, 1.25, reader),
  first(256 * MIB, 1.1, reader),
  later(4 * MIB, 1.1, reader),
  later(16 * MIB, 1.1, reader),
];
const cappedRows = (reader?: Reader): Row[] => [first(16 * MIB, 0.6, reader), filling(256 * MIB, 0.85, reader)];

const ON_WIRES = { section: 'On the wires' } as const;
const LARGE = { section: 'Large files' } as const;

export const desk = along(DESK, deskRows(), ON_WIRES);
export const line = along({ name: 'Line', wire: LINE_WIRE }, [first(64 * MIB, 1.05)], ON_WIRES);
export const capped = along(CAPPED, cappedRows(), ON_WIRES);
export const lossy = along({ name: 'Lossy', wire: LOSSY_WIRE }, [filling(256 * MIB, 0.7)], ON_WIRES);
export const distant = along({ name: 'Distant', link: DISTANT_LINK }, [filling(GIB, 0.75)], LARGE);
export const longTail = along({ name: 'Long tail', link: LONG_TAIL_LINK }, [filling(GIB, 0.85)], LARGE);
export const firstFile = along(CLOUD, [first(16 * MIB, 0.8)], { section: 'Files, one after another' });

const VARIANTS: Record<string, { remark: string; store?: Store; reader?: Reader }> = {
  Http: { remark: 'HTTP', store: 'http' },
  Sync: { remark: '`@fs/sync`', reader: { run: 'files#wholeBlocking' } },
  Threads: { remark: '`threads: 2`', reader: { ...LOOP, settings: { threads: 2 } } },
};

/** `deskHttp`, `cappedSync` and so on: the rows of those two wires, by the other ways to read. */
export const wireVariants: Record<string, Workload> = Object.fromEntries(
  Object.entries(VARIANTS).flatMap(([suffix, { reader, ...options }]) => [
    [`desk${suffix}`, along(DESK, deskRows(reader), options)],
    [`capped${suffix}`, along(CAPPED, cappedRows(reader), options)],
  ]),
);
