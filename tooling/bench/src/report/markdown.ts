import { availableParallelism, cpus, totalmem } from 'node:os';
import type { Figure } from './outcome.js';

const HEAD = ['what', 'measured', 'requests', 'connections', 'bytes'];

const row = (cells: string[]): string => `|${cells.map((cell) => (cell ? ` ${cell} ` : ' ')).join('|')}|`;

/** The machine that the figures come from. */
export function hardware(runs: number): string {
  const machine = `${availableParallelism()} cores of an ${cpus()[0]?.model.trim()}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  return `Measured on ${machine}, ${process.platform}, Node ${process.versions.node}, with \`--runs ${runs}\`.`;
}

/** `rows` with each figure in place of the row of its name, or else after the figure before it, or else at the end. */
function merged(rows: readonly string[][], figures: readonly Figure[]): string[][] {
  const result = [...rows];
  let last = -1;
  for (const { name, value, traffic } of figures) {
    const cells = [name, value, ...(traffic ? [traffic.requests, traffic.connections, traffic.bytes] : [])];
    // Rows that continue the one above them may share a name, so the search begins at the last figure.
    const after = result.findIndex(([what], index) => index > last && what === name);
    const found =
      after >= 0 ? after : result.findIndex(([what], index) => what === name && rows.includes(result[index]!));
    last = found >= 0 ? found : last >= 0 ? last + 1 : result.length;
    result.splice(last, found >= 0 ? 1 : 0, cells);
  }
  return result;
}

/** `text`, an introduction and a table under each heading, with `figures` put in and the headings in `order`. */
export function withFigures(text: string, figures: ReadonlyMap<string, Figure[]>, order: readonly string[]): string {
  const [introduction, ...sections] = text.split(/^### /m);
  const tables = order.flatMap((heading) => {
    const lines = sections.find((section) => section.startsWith(`${heading}\n`))?.match(/^\|.*/gm) ?? [];
    const old = lines.slice(2).map((line) =>
      line
        .split('|')
        .slice(1, -1)
        .map((cell) => cell.trim()),
    );
    const rows = merged(old, figures.get(heading) ?? []).map((cells) => HEAD.map((_, index) => cells[index] ?? ''));
    return rows.length > 0 ? [`### ${heading}`, [HEAD, HEAD.map(() => '---'), ...rows].map(row).join('\n')] : [];
  });
  return [introduction!.trim(), ...tables].join('\n\n');
}
