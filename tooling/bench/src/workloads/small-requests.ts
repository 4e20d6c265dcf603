import { KIB } from '../job.js';
import { atMost, counted, sizeName, type Workload } from '../report/outcome.js';

const COUNT = 2_000;
const settings = { fileBytes: 16 * KIB, atOnce: 32 };

/** The CPU that one small read costs, which bounds how fast a tree of small files can be read. */
export const smallReads: Workload = {
  async run(arena) {
    await arena.serve('s3');
    const job = { key: await arena.objects(COUNT, settings.fileBytes), size: COUNT, settings };
    const [ours, sdk] = await arena.compare([
      { ...job, run: 'small-requests#readAll' },
      { ...job, run: 'small-requests#getObject' },
    ]);
    const each = `${[ours, sdk].map(({ cpuMs }) => (cpuMs / COUNT).toFixed(2)).join(' against ')} ms`;
    const name = `\`readAll\` of ${sizeName(settings.fileBytes)}, ${settings.atOnce} at once: CPU against \`GetObject\``;
    return [counted(atMost(0.6, name, ours.cpuMs / sdk.cpuMs, '×', each), ours, COUNT, 'a file', 1)];
  },
};
