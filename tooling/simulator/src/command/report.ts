import type { LogEntry } from '../network.js';
import { MIB } from '../readers.js';
import type { Row } from './rows.js';
import type { Reader, Run } from './trial.js';

const WORST_COUNT = 10;

/** One reader on one row. */
export interface Result {
  row: Row;
  reader: Reader;
  run: Run;
  /** Its time over one stream's. */
  ofStream: number;
  /** Its rate over the limit's. */
  ofLimit: number;
}

const short = (value: number): string => String(Number(value.toFixed(value < 10 ? 2 : 0)));
const percent = (part: number): string => `${Math.round(100 * part)}%`;
const columns = (cells: string[], rest: string): string => `${cells.map((cell) => cell.padStart(9)).join('')}  ${rest}`;

export const HEADING = columns(['ms', 'stream', 'limit', 'requests', 'conns', 'bytes', 'reader'], 'file');

export function titleOf({ name, size, isLater }: Row): string {
  return `${name}: ${isLater ? 'later' : 'first'} ${short(size / MIB)} MiB`;
}

export function resultLine({ row, reader, run, ofStream, ofLimit }: Result): string {
  const ratios = [`${ofStream.toFixed(2)}x`, percent(ofLimit)];
  const traffic = [short(run.requests), short(run.connections), percent(run.bytes / row.size)];
  const misses = [
    ofStream > (row.ofStream ?? Infinity) ? `  MISSES ${row.ofStream}x` : '',
    ofLimit < (row.ofLimit ?? 0) ? `  MISSES ${percent(row.ofLimit!)}` : '',
  ];
  return columns([run.ms.toFixed(0), ...ratios, ...traffic, reader], titleOf(row) + misses.join(''));
}

/** A line for each request: times in milliseconds, and sizes in MiB. */
export function logLines(log: readonly LogEntry[]): string[] {
  const lines = log.map(({ askedAt, answeredAt, endedAt, connection, position, length, sentBytes }) => {
    const times = [askedAt, answeredAt, endedAt].map((at) => at?.toFixed(0) ?? '-');
    const sizes = [position, length, sentBytes].map((bytes) => (bytes === undefined ? '-' : (bytes / MIB).toFixed(2)));
    return columns([...times, String(connection), ...sizes], endedAt === undefined ? 'given up' : '');
  });
  return [columns(['asked', 'answer', 'ended', 'conn', 'from', 'length', 'sent'], ''), ...lines];
}

/** The spread of both ratios, each with its worst cases. The very worst is last. */
export function summaryLines(results: readonly Result[]): string[] {
  const section = (title: string, badness: (result: Result) => number, show: (result: Result) => string): string[] => {
    const sorted = results.toSorted((a, b) => badness(a) - badness(b));
    const at = (part: number): string => show(sorted[Math.floor(part * sorted.length)]!);
    const spread = `${title}: median ${at(0.5)}, nine in ten no worse than ${at(0.9)}`;
    return ['', spread, ...sorted.slice(-WORST_COUNT).map(resultLine)];
  };
  return [
    ...section(
      'Against the limit',
      ({ ofLimit }) => -ofLimit,
      ({ ofLimit }) => percent(ofLimit),
    ),
    ...section(
      'Against one stream',
      ({ ofStream }) => ofStream,
      ({ ofStream }) => `${ofStream.toFixed(2)}x`,
    ),
  ];
}
