import { spawnSync } from 'node:child_process';
import { GIB, MIB, type Job, type Result } from '../job.js';
import { atLeast, atMost, counted, cpu, figure, rates, type Figure, type Workload } from '../report/outcome.js';
import { SCAN } from './scanning.js';

const SIZE = 2 * GIB;

const callerAlone = (result: Result): Result => ({ ...result, cpuMs: result.callerCpuMs! });
const whyNot = (): string | undefined =>
  process.platform !== 'linux' ? 'it needs Linux' : spawnSync('nginx', ['-v']).error && 'nginx is not on the path';

/** The thread that carried least, against an equal share. */
function evenness(threads: number, { notes }: Result): Figure {
  const carried = Array.from({ length: threads }, (_, index) => notes[`thread${index}`] ?? 0);
  const share = carried.reduce((sum, bytes) => sum + bytes) / threads;
  const detail = `${carried.map((bytes) => Math.round(bytes / MIB)).join(', ')} MiB`;
  const name = `With \`threads: ${threads}\`: the least that a thread carries, against an equal share`;
  return atLeast(0.8, name, Math.min(...carried) / share, '%', detail);
}

/** nginx sends faster than a client can receive, so this shows what a byte costs. */
export const threads: Workload = {
  section: 'Threads',
  get skip() {
    return whyNot();
  },
  async run(arena) {
    const object = await arena.serveWithNginx(SIZE);
    const scan = (settings: Job['settings']): Promise<Result> => arena.measure({ ...object, ...SCAN, settings });
    const sockets = await arena.measure({ ...object, run: 'sockets#download', settings: { sockets: 16 } });
    const [ours, without] = [await scan({}), await scan({ threads: 0 })];
    const caller = callerAlone(ours);
    const name = "2 GiB from nginx: CPU of the caller's thread, against all the CPU of 16 plain sockets";
    return [
      counted(
        atMost(0.3, name, caller.cpuMs / sockets.cpuMs, '×', cpu(SIZE, caller, sockets)),
        { requests: ours.notes.nbRequests! },
        SIZE / GIB,
        'a GiB',
      ),
      atMost(1.25, 'CPU of the whole process, the same', ours.cpuMs / sockets.cpuMs, '×', cpu(SIZE, ours, sockets)),
      figure('its rate against `threads: 0`', without.ms / ours.ms, '×', rates(SIZE, ours, without)),
      figure('its CPU against `threads: 0`', ours.cpuMs / without.cpuMs, '×', cpu(SIZE, ours, without)),
      {
        name: "the rate at which the caller's thread would be full, estimated from its CPU",
        value: `${(SIZE / GIB / (caller.cpuMs / 1000)).toFixed(1)} GiB/s`,
      },
      evenness(2, await scan({ threads: 2 })),
      evenness(4, await scan({ threads: 4 })),
    ];
  },
};
