import { parseArgs } from 'node:util';
import { randomRow } from './random-row.js';
import { HEADING, logLines, resultLine, summaryLines, titleOf, type Result } from './report.js';
import { ROWS } from './rows.js';
import { READERS, medianRun, type Reader } from './trial.js';

const USAGE = `Usage: main.js rows|random [options]
  --count N, --seed S  random: the cases S to S + N - 1 (default 50 and 1)
  --only PATTERN       the files whose description matches
  --reader A,B         of ${Object.keys(READERS).join(', ')} (default loop,readAll)
  --tcp cubic|bbr      for every wire
  --runs N             the median of this many seeds (default 3)
  --log                every request`;

const OPTIONS = {
  count: { type: 'string', default: '50' },
  seed: { type: 'string', default: '1' },
  only: { type: 'string', default: '' },
  reader: { type: 'string', default: 'loop,readAll' },
  tcp: { type: 'string' },
  runs: { type: 'string', default: '3' },
  log: { type: 'boolean', default: false },
} as const;

function counted(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new Error(`${text} is not a whole number from 1\n${USAGE}`);
  return Number(text);
}

function oneOf<Choice extends string>(text: string, choices: readonly Choice[]): Choice {
  if (!choices.includes(text as Choice)) throw new Error(`Expected one of ${choices.join(', ')}\n${USAGE}`);
  return text as Choice;
}

/** Runs the command line `args`, and gives its output a line at a time. */
export async function* compare(args: string[]): AsyncGenerator<string> {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  const isRandom = oneOf(positionals.join(' '), ['rows', 'random']) === 'random';
  const readers = values.reader.split(',').map((name) => oneOf(name, Object.keys(READERS) as Reader[]));
  const tcp = values.tcp === undefined ? {} : { tcp: oneOf(values.tcp, ['cubic', 'bbr']) };
  const [length, seed, runs] = [counted(values.count), counted(values.seed), counted(values.runs)];
  const rows = (isRandom ? Array.from({ length }, (_, index) => randomRow(seed + index)) : ROWS)
    .filter((row) => new RegExp(values.only).test(titleOf(row)))
    .map((row) => ({ ...row, model: { ...row.model, ...tcp } }));
  if (rows.length === 0) throw new Error(`No file matches ${values.only}`);

  const results: Result[] = [];
  yield HEADING;
  for (const row of rows) {
    const time = (reader: Reader): ReturnType<typeof medianRun> =>
      medianRun(row, reader, runs).catch((cause: unknown) => {
        throw new Error(`${reader} failed on ${titleOf(row)}`, { cause });
      });
    const [stream, limit] = [await time('oneStream'), await time('limit')];
    for (const reader of readers) {
      const run = await time(reader);
      const result = { row, reader, run, ofStream: run.ms / stream.ms, ofLimit: limit.ms / run.ms };
      results.push(result);
      yield resultLine(result);
      if (values.log) yield* logLines(run.log);
    }
  }
  if (isRandom && rows.length > 1) yield* [...summaryLines(results), '', 'Replay #N: random --seed N --count 1 --log'];
}
