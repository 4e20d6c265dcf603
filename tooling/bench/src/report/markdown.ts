import { availableParallelism, cpus, totalmem } from 'node:os';
import type { Figure } from './outcome.js';

const row = (...cells: string[]): string => `| ${cells.join(' | ')} |`.replaceAll('|  |', '| |');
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
    ['what', 'measured', 'requests'],
    figures.map((figure) => [figure.name, figure.value, figure.requests ?? '']),
  );
}
