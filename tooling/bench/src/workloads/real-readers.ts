import type { Arena } from '../arena.js';
import { BUCKET, KIB, MIB, type Job } from '../job.js';
import { counted, type Figure, type Workload } from '../report/outcome.js';
import { parquetFile, tiledTiff, zipFile } from './sample-files.js';

const section = 'Real readers';

/** The reader on a prefetched channel, on the bare channel, and with one SDK request for each read. */
async function threeWays(arena: Arena, name: string, job: Job): Promise<Figure> {
  const designs = ['prefetch', 'bare', 'requestPerRead'] as const;
  const jobs = designs.map((design) => ({ ...job, design }));
  // A reader makes few requests in a row, so each round meets other draws.
  const results = await arena.compare(jobs, { runs: 2 * arena.runs + 1, seedEach: true });
  const value = `${results.map(({ ms }) => Math.round(ms).toLocaleString('en')).join(' / ')} ms`;
  const met = results[0]!.ms <= results[1]!.ms;
  return counted({ name, value, target: 'no slower than the bare channel', met }, results);
}

export const parquet: Workload = {
  section,
  async run(arena) {
    const server = await arena.serve('s3');
    const rows = 1_000_000;
    const file = await parquetFile(20, rows);
    for (const key of ['table.parquet', 'table']) await server.putObject(BUCKET, key, file);
    const figures: Figure[] = [];
    for (const [key, columns, stride] of [
      ['table.parquet', 2, 7],
      ['table', 2, 7],
      ['table.parquet', 9, 2],
    ] as const) {
      const job: Job = { run: 'readers#parquet', key, size: columns * rows, settings: { columns, stride } };
      const name =
        key === 'table'
          ? 'The same, if its name does not end in `.parquet`'
          : `hyparquet, ${columns} of 20 columns of 153 MiB`;
      figures.push(await threeWays(arena, name, job));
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
    await (await arena.serve('s3')).putObject(BUCKET, 'archive.zip', await zipFile(sizes));
    const figures: Figure[] = [];
    for (const [entry, name] of [
      [50, 'an entry of 832 KiB'],
      [20, 'an entry of 72 MiB'],
    ] as const) {
      const job: Job = { run: 'readers#zip', key: 'archive.zip', size: sizes[entry]!, settings: { entry } };
      figures.push(await threeWays(arena, `yauzl, ${name} of 152 MiB`, job));
    }
    return figures;
  },
};
