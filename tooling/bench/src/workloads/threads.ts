import { spawnSync } from 'node:child_process';
import { defaultBudget } from '@fs/prefetch';
import { GIB, MIB, type Job, type Result } from '../job.js';
import { atLeast, atMost, counted, cpu, figure, rates, type Figure, type Workload } from '../report/outcome.js';
import { SCAN } from './scanning.js';

const SIZE = 2 * GIB;

const callerAlone = (result: Result): Result => ({ ...result, cpuMs: result.callerCpuMs! });
const whyNot = (): string | undefined =>
  process.platform !== 'linux' ? 'it needs Linux' : spawnSync('nginx', ['-v']).error && 'nginx is not on the path';

/** The thread that carried least, against an equal share. */
function evenness(threads: number, result: Result): Figure {
  const carried = Array.from({ length: threads }, (_, index) => result.notes[`thread${index}`] ?? 0);
  const share = carried.reduce((sum, bytes) => sum + bytes) / threads;
  const detail = `${carried.map((bytes) => Math.round(bytes / MIB)).join(', ')} MiB`;
  const name = `With \`threads: ${threads}\`: the least that a thread carries, against an equal share`;
  return counted(atLeast(0.8, name, Math.min(...carried) / share, '%', detail), result, SIZE / GIB, 'a GiB');
}

/** nginx sends faster than a client can receive, so this shows what a byte costs. */
export const threads: Workload = {
  section: 'Threads',
  get skip() {
    return whyNot();
  },
  async run(arena) {
    await arena.serveWithNginx('s3');
    const object = await arena.object(SIZE);
    const scan = (settings: Job['settings']): Promise<Result> => arena.measure({ ...object, ...SCAN, settings });
    const sockets = await arena.measure({ ...object, run: 'sockets#download', settings: { sockets: 16 } });
    const [ours, without] = [await scan({}), await scan({ threads: 0 })];
    const caller = callerAlone(ours);
    const name = "2 GiB from nginx: CPU of the caller's thread, against all the CPU of 16 plain sockets";
    const costs = [
      atMost(0.3, name, caller.cpuMs / sockets.cpuMs, '×', cpu(SIZE, caller, sockets)),
      atMost(1.25, 'CPU of the whole process, the same', ours.cpuMs / sockets.cpuMs, '×', cpu(SIZE, ours, sockets)),
      figure('its rate against `threads: 0`', without.ms / ours.ms, '×', rates(SIZE, ours, without)),
      figure('its CPU against `threads: 0`', ours.cpuMs / without.cpuMs, '×', cpu(SIZE, ours, without)),
      {
        name: "the rate at which the caller's thread would be full, estimated from its CPU",
        value: `${(SIZE / GIB / (caller.cpuMs / 1000)).toFixed(1)} GiB/s`,
      },
    ];
    return [
      ...costs.map((each) => counted(each, ours, SIZE / GIB, 'a GiB')),
      evenness(2, await scan({ threads: 2 })),
      evenness(4, await scan({ threads: 4 })),
    ];
  },
};

const ROUNDS = 12;
const ROUND_FILE_BYTES = 200 * MIB;

/** Shared memory is out of the collector's sight, so what threads keep shows only over many rounds. */
export const threadMemory: Workload = {
  section: 'Threads',
  get skip() {
    return whyNot();
  },
  async run(arena) {
    await arena.serveWithNginx('s3');
    const { key } = await arena.object(ROUND_FILE_BYTES);
    const job = { key, size: 2 * ROUNDS * ROUND_FILE_BYTES, run: 'rounds#scansAndWork' } as const;
    const both = (...bytes: number[]): string => `${bytes.map((each) => Math.round(each / MIB)).join(' against ')} MiB`;
    const compare = async (name: string, budgetBytes: number, own: Job['settings']): Promise<Figure[]> => {
      const settings = { rounds: ROUNDS, ...own };
      const [ours, without] = await arena.compare([
        { ...job, settings },
        { ...job, settings: { ...settings, threads: 0 } },
      ]);
      if (!ours.notes.threadsStarted) throw new Error('No thread started, so there is nothing to compare');
      const [peaks, after] = [
        [ours.peakBytes, without.peakBytes],
        [ours.notes.afterBytes!, without.notes.afterBytes!],
      ] as const;
      const label = `${name}: peak of resident memory against \`threads: 0\``;
      return [
        atMost(1 + (budgetBytes + 100 * MIB) / peaks[1], label, peaks[0] / peaks[1], '×', both(...peaks)),
        figure('8 seconds after the last close, the same', after[0] / after[1], '×', both(...after)),
      ].map((each) => counted(each, [ours, without]));
    };
    const name = `${ROUNDS} rounds of two scans of 200 MiB at once, and 2 seconds of other work`;
    return [
      ...(await compare(name, defaultBudget().bytes, {})),
      ...(await compare('The same with a budget of 64 MiB for each file', 128 * MIB, { budgetBytes: 64 * MIB })),
    ];
  },
};
