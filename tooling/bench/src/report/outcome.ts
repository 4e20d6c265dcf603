import type { Arena } from '../arena.js';
import { GIB, MIB, type Result, type Traffic } from '../job.js';

/** One figure, against its target if it has one. */
export interface Figure {
  name: string;
  value: string;
  /** What the server saw, if there is one. */
  traffic?: { requests: string; connections: string; bytes: string };
  target?: string;
  met?: boolean;
}

/** The headings of the page of figures. */
type Section =
  | 'On the wires'
  | 'Files, one after another'
  | 'Large files'
  | 'Whole files, by other means than the read loop'
  | 'Threads'
  | 'Access patterns'
  | 'Real readers'
  | 'On the home link'
  | 'On disk'
  | 'Writing'
  | 'The command'
  | 'Starting';

/** A group of measurements that share a server or a file. */
export interface Workload {
  /** Without one, its figures are not for the page, and it runs only when it is named. */
  section?: Section;
  /** Why it cannot run here, if it cannot. */
  skip?: string;
  run(arena: Arena): Promise<Figure[]>;
}

type Unit = '%' | '×' | ' MiB' | ' KiB';

function show(value: number, unit: Unit): string {
  if (unit === '%') return `${(value * 100).toFixed(1).replace(/\.0$/, '')}%`;
  if (unit === '×') return `${Number(value.toPrecision(3))}×`;
  return `${Math.round(value / (unit === ' MiB' ? MIB : 1024))}${unit}`;
}

/** A figure with no target. `detail` gives the measurements behind it. */
export function figure(name: string, value: number, unit: Unit, detail?: string): Figure {
  return { name, value: show(value, unit) + (detail ? ` (${detail})` : '') };
}

/** A figure that should reach `bound`. */
export function atLeast(bound: number, ...[name, value, unit, detail]: Parameters<typeof figure>): Figure {
  return { ...figure(name, value, unit, detail), target: `≥ ${show(bound, unit)}`, met: value >= bound };
}

/** A figure that should stay within `bound`. */
export function atMost(bound: number, ...[name, value, unit, detail]: Parameters<typeof figure>): Figure {
  return { ...figure(name, value, unit, detail), target: `≤ ${show(bound, unit)}`, met: value <= bound };
}

const amount = (value: number): string => Number(value.toFixed(value < 100 ? 1 : 0)).toLocaleString('en');

/**
 * `figure` with the traffic of one contender or several, ours first. Requests and bytes are for each of `count` things,
 * and ours should need `most` requests at most. Connections are shared among the things, so they are a total.
 */
export function counted(figure: Figure, seen: Traffic | Traffic[], count = 1, each = '', most?: number): Figure {
  const all = [seen].flat();
  const list = (field: keyof Traffic, divisor: number): string =>
    all.map((one) => amount(one[field] / divisor)).join(all.length > 2 ? ' / ' : ' against ');
  const [unitBytes, unit] = all[0]!.bodyBytes / count < MIB ? [1024, 'KiB'] : [MIB, 'MiB'];
  const traffic = {
    requests: `${list('requests', count)} ${each}`.trim(),
    connections: list('connections', 1),
    bytes: `${list('bodyBytes', count * unitBytes)} ${unit} ${each}`.trim(),
  };
  if (most === undefined) return { ...figure, traffic };
  const met = figure.met && all[0]!.requests / count <= most;
  return { ...figure, traffic, target: `${figure.target}, ≤ ${most} requests`, met };
}

/** Such as `16 KiB` or `4 MiB`. */
export function sizeName(bytes: number): string {
  return show(bytes, bytes < MIB ? ' KiB' : ' MiB');
}

/** Two rates over the same bytes, ours first. */
export function rates(size: number, ...results: Pick<Result, 'ms'>[]): string {
  const each = results.map(({ ms }) => size / MIB / (ms / 1000)).map((rate) => rate.toFixed(rate < 100 ? 1 : 0));
  return `${each.join(' against ')} MiB/s`;
}

/** Two times, ours first. */
export function times(...results: Pick<Result, 'ms'>[]): string {
  return `${results.map(({ ms }) => Math.round(ms).toLocaleString('en')).join(' against ')} ms`;
}

/** CPU seconds for each GiB, ours first. */
export function cpu(size: number, ...results: Result[]): string {
  return `${results.map(({ cpuMs }) => (cpuMs / 1000 / (size / GIB)).toFixed(2)).join(' against ')} s/GiB`;
}
