import { availableParallelism, cpus, totalmem } from 'node:os';
import type { Comparison, Figure } from './outcome.js';

const row = (...cells: string[]): string => `| ${cells.join(' | ')} |`;
const table = (head: string[], rows: string[][]): string =>
  [head, head.map(() => '---'), ...rows].map((cells) => row(...cells)).join('\n');

/** The machine that the figures come from. */
export function hardware(runs: number): string {
  const machine = `${availableParallelism()} cores of an ${cpus()[0]?.model.trim()}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  return `Measured on ${machine}, ${process.platform}, Node ${process.versions.node}, with \`--runs ${runs}\`.`;
}

/** A table of figures. */
export function figureTable(figures: readonly Figure[]): string {
  return table(
    ['what', 'measured'],
    figures.map((figure) => [figure.name, figure.value]),
  );
}

/** A table of our time beside that of the classic designs. */
export function comparisonTable(rows: readonly Comparison[]): string {
  const seconds = (ms: number): string => `${Number((ms / 1000).toPrecision(3)).toLocaleString('en')} s`;
  return table(
    ['workload', 'ours', 'two buffers', '50 fragments', 'our time against the better'],
    rows.map(({ name, ms }) => {
      const ratio = ms.ours / Math.min(ms.twoBuffers, ms.fragments);
      return [
        name,
        seconds(ms.ours),
        seconds(ms.twoBuffers),
        seconds(ms.fragments),
        `${Number(ratio.toPrecision(ratio < 1 ? 2 : 3))}×`,
      ];
    }),
  );
}
