import { readFile, writeFile } from 'node:fs/promises';
import { parseArgs } from 'node:util';
import { Arena } from './arena.js';
import { OFFLINE } from './offline.js';
import { hardware, withFigures } from './report/markdown.js';
import type { Figure, Workload } from './report/outcome.js';
import { syncLocal, syncScan } from './workloads/blocking.js';
import { command } from './workloads/command.js';
import { edges, files, gcsFiles, home, httpFiles, syncFiles } from './workloads/files.js';
import { capped, desk, distant, firstFile, line, longTail, lossy, wireVariants } from './workloads/filling.js';
import * as patterns from './workloads/patterns.js';
import { geotiff, parquet, parquetFolder, zip } from './workloads/real-readers.js';
import { evenScan, farLink, gcsScan, httpScan, longScan, nearLink, opendal, scan } from './workloads/scanning.js';
import { smallReads } from './workloads/small-requests.js';
import { startUp } from './workloads/start-up.js';
import { threadMemory, threads } from './workloads/threads.js';
import { manyKeys, smallFiles } from './workloads/trees.js';
import { cappedWhole, cloudWhole, deskWhole } from './workloads/whole-files.js';
import { gcsParallelUpload, gcsUpload, listing, s3Upload } from './workloads/writing.js';

const { random, strides, cursors, stragglers, computing, manyChannels, localReads, classics } = patterns;
/** In the order of the page, and then the others. */
const WORKLOADS: Record<string, Workload> = {
  ...{ desk, line, capped, lossy },
  ...{ files, firstFile, edges, scan, distant, longTail, deskWhole, cappedWhole, cloudWhole },
  ...{
    threads,
    threadMemory,
    random,
    strides,
    cursors,
    stragglers,
    computing,
    manyChannels,
  },
  ...{ parquet, parquetFolder, geotiff, zip, home, localReads, s3Upload, gcsParallelUpload },
  ...{ smallReads, smallFiles: smallFiles(), manyKeys: manyKeys(), startUp },
  ...{
    gcsUpload,
    gcsFiles,
    gcsScan,
    httpFiles,
    httpScan,
    syncFiles,
    syncScan,
    syncLocal,
    evenScan,
    nearLink,
    farLink,
    longScan,
  },
  ...wireVariants,
  ...{ opendal, classics, listing, command },
};
const PUBLISHED = Object.keys(WORKLOADS).filter((name) => WORKLOADS[name]!.section);
const USAGE = `Usage: bench [--runs N] [--only PATTERN] [--write] [WORKLOAD...]
  --runs N        the median of N runs of each contender (default 1); some rows always take more
  --only PATTERN  of the wires' rows and the *Whole rows, only those whose names match
  --write         put the figures into docs/performance.md; named workloads leave its other rows as they are
  WIRE_TCP=bbr    in the environment: the wires' congestion control, in place of cubic
A whole run: ${PUBLISHED.join(' ')}
Only when named: ${Object.keys(WORKLOADS)
  .filter((name) => !PUBLISHED.includes(name))
  .join(' ')}`;

Object.assign(process.env, OFFLINE);
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    runs: { type: 'string', default: '1' },
    only: { type: 'string', default: '' },
    write: { type: 'boolean' },
    help: { type: 'boolean' },
  },
});
const runs = Number(values.runs);
const known = positionals.every((name) => Object.hasOwn(WORKLOADS, name));
if (values.help || !known || !Number.isInteger(runs) || runs < 1) {
  console.log(USAGE);
  process.exit(values.help ? 0 : 2);
}

const sections = new Map<string, Figure[]>();
console.log(hardware(runs));
for (const name of positionals.length > 0 ? positionals : PUBLISHED) {
  const workload = WORKLOADS[name]!;
  const { section, skip } = workload;
  console.log(`\n${name}${skip ? `: skipped, because ${skip}` : ''}`);
  if (skip) continue;
  await using arena = new Arena(runs, new RegExp(values.only));
  const figures = await workload.run(arena);
  for (const { name, value, traffic, target, met } of figures) {
    const counts = Object.entries(traffic ?? {}).map((entry) => entry.join(' '));
    const parts = [`${name}: ${value}`, ...counts, target && `target ${target}`];
    console.log(`  ${met === undefined ? '      ' : met ? 'met   ' : 'MISSED'} ${parts.filter(Boolean).join('; ')}`);
  }
  if (section) sections.set(section, [...(sections.get(section) ?? []), ...figures]);
}

if (values.write) {
  const page = new URL('../../../docs/performance.md', import.meta.url);
  const marked = /(?<=<!-- bench:start -->\n)[^]*(?=<!-- bench:end -->)/;
  const order = [...new Set(PUBLISHED.map((name) => WORKLOADS[name]!.section!))];
  const rewrite = (old: string): string =>
    `\n${withFigures(positionals.length > 0 ? old : hardware(runs), sections, order)}\n\n`;
  await writeFile(page, (await readFile(page, 'utf8')).replace(marked, rewrite));
}
