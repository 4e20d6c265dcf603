// Runs one job, and sends its parent what that took.
import { readFileSync, writeFileSync } from 'node:fs';
import { PerformanceObserver, constants } from 'node:perf_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { once } from 'node:events';
import type { Contender, Job } from './job.js';

const job = JSON.parse(process.argv[2]!) as Job;
const [module, name] = job.run.split('#');
const contender = ((await import(`./contenders/${module}.js`)) as Record<string, Contender>)[name!]!;
const notes: Record<string, number> = {};
const timed = await contender(job, notes);

// The parent resets the server's counters, so that they leave the preparation out.
process.send!('ready');
await once(process, 'message');

/** On Linux the peak can be reset; elsewhere it counts from the start of the process. */
function peakBytes(): number {
  if (process.platform !== 'linux') return process.resourceUsage().maxRSS * 1024;
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))![1]) * 1024;
}
if (process.platform === 'linux') writeFileSync('/proc/self/clear_refs', '5');

/** The CPU time of this thread alone, which only Linux tells. */
function callerCpuMs(): number {
  if (process.platform !== 'linux') return NaN;
  return Number(readFileSync('/proc/thread-self/schedstat', 'utf8').split(' ')[0]) / 1e6;
}

let fullCollections = 0;
new PerformanceObserver((list) => {
  const kinds = list.getEntries().map((entry) => (entry as { detail?: { kind: number } }).detail?.kind);
  fullCollections += kinds.filter((kind) => kind === constants.NODE_PERFORMANCE_GC_MAJOR).length;
}).observe({ entryTypes: ['gc'] });

const before = process.memoryUsage.rss();
const cpu = process.cpuUsage();
const callerBefore = callerCpuMs();
const started = performance.now();
const done = (await timed(() => performance.now() - started > (job.cutOffMs ?? Infinity))) / job.size;
const ms = (performance.now() - started) / done;
const { user, system } = process.cpuUsage(cpu);
const callerMs = callerCpuMs() - callerBefore;
const peak = peakBytes();
await nextTurn();
if (done !== 1 && (job.cutOffMs === undefined || done > 1)) throw new Error(`${job.run} did ${done} of its job`);
const result = {
  ms,
  done,
  cpuMs: (user + system) / 1000 / done,
  callerCpuMs: callerMs / done,
  peakBytes: peak,
  growthBytes: peak - before,
  fullCollections,
  notes,
};
process.send!(result, () => process.exit(0));
