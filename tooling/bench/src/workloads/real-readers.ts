import type { Arena } from '../arena.js';
import { BUCKET, KIB, MIB, type Job, type Result } from '../job.js';
import type { Figure, Workload } from '../report/outcome.js';
import { parquetFile, tiledTiff, zipFile } from './sample-files.js';

const section = 'Real readers';

/** The reader on a prefetched channel, on the bare channel, and with one SDK request for each read. */
async function threeWays(arena: Arena, name: string, job: Job): Promise<Figure> {
  // A reader makes few requests in a row, so each run meets other draws.
  const hooks = { runs: arena.runs + 2, seedEach: true };
  const results: Result[] = [];
  for (const design of ['prefetch', 'bare', 'requestPerRead'] as const) {
    results.push(await arena.measure({ ...job, design }, hooks));
  }
  const each = (show: (result: Result) => string | number): string => results.map(show).join(' / ');
  const ms = each((result) => Math.round(result.ms).toLocaleString('en'));
  return {
    name,
    value: `${ms} ms; ${each(({ fetchedBytes }) => (fetchedBytes / MIB).toFixed(1))} MiB`,
    requests: each(({ requests }) => requests),
    target: 'no slower than the bare channel',
    met: results[0]!.ms <= results[1]!.ms,
  };
}

export const parquet: Workload = {
  section,
  async run(arena) {
    const server = await arena.serve('s3');
    const rows = 1_000_000;
    await server.putObject(BUCKET, 'table', await parquetFile(20, rows));
    const figures: Figure[] = [];
    for (const [columns, stride] of [
      [2, 7],
      [9, 2],
    ] as const) {
      const job: Job = { run: 'readers#parquet', key: 'table', size: columns * rows, settings: { columns, stride } };
      figures.push(await threeWays(arena, `hyparquet, ${columns} of 20 columns of 153 MiB`, job));
    }
    return figures;
  },
};

export const parquetFolder: Workload = {
  section,
  async run(arena) {
    const server = await arena.serve('s3');
    const files = 30;
    let values = 0;
    for (let index = 0; index < files; index++) {
      const rows = 500 + 330 * ((index * 7) % files);
      await server.putObject(BUCKET, `parts/${index}`, await parquetFile(10, rows));
      values += 3 * rows;
    }
    const job: Job = { run: 'readers#parquet', key: 'parts', size: values, settings: { columns: 3, stride: 3, files } };
    return [await threeWays(arena, 'hyparquet, 3 of 10 columns of 30 files of 40 to 800 KB', job)];
  },
};

export const geotiff: Workload = {
  section,
  async run(arena) {
    await (await arena.serve('s3')).putObject(BUCKET, 'image', tiledTiff(8_192));
    const job: Job = { run: 'readers#geotiff', key: 'image', size: 1_000 ** 2, settings: { left: 3_000, top: 5_000 } };
    return [await threeWays(arena, 'geotiff, 1,000 × 1,000 pixels of a tiled TIFF of 128 MiB', job)];
  },
};

export const zip: Workload = {
  section,
  async run(arena) {
    const sizes = Array.from({ length: 100 }, (_, index) => (index === 20 ? 72 * MIB : 832 * KIB));
    await (await arena.serve('s3')).putObject(BUCKET, 'archive', await zipFile(sizes));
    const figures: Figure[] = [];
    for (const [entry, name] of [
      [50, 'an entry of 832 KiB'],
      [20, 'an entry of 72 MiB'],
    ] as const) {
      const job: Job = { run: 'readers#zip', key: 'archive', size: sizes[entry]!, settings: { entry } };
      figures.push(await threeWays(arena, `yauzl, ${name} of 152 MiB`, job));
    }
    return figures;
  },
};
