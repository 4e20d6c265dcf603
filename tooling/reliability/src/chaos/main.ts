import '@fs/config/offline.cjs';
import { randomInt } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { runTrusting, trustedIdentity } from '@fs/servers';
import { ChaosRun } from './run.js';

const PROBLEMS_SHOWN = 200;

const { values } = parseArgs({
  options: {
    operations: { type: 'string', default: '100000' },
    seed: { type: 'string', default: String(randomInt(2 ** 31)) },
    tls: { type: 'boolean', default: false },
    threads: { type: 'boolean', default: false },
    sabotage: { type: 'boolean', default: false },
  },
});
if (!/^[1-9]\d*$/.test(values.operations) || !/^\d+$/.test(values.seed)) {
  console.error('Usage: main.js [--operations COUNT] [--seed NUMBER] [--tls] [--threads] [--sabotage]');
  process.exit(2);
}
if (values.tls && !trustedIdentity()) process.exit(await runTrusting(process.execPath, process.argv.slice(1)));
if (values.threads) process.env.FS_FORCE_THREADS = '1';
const [operations, seed] = [Number(values.operations), Number(values.seed)];

const directory = mkdtempSync(join(tmpdir(), 'fs-chaos-'));
process.env.TMPDIR = directory;
process.on('exit', (code) => {
  rmSync(directory, { recursive: true, force: true });
  if (code !== 0) console.log(`FAILED with --operations ${operations} --seed ${seed}`);
});

console.log(`Running ${operations} operations with seed ${seed}`);
const chaos = new ChaosRun({ operations, seed, directory, sabotage: values.sabotage });
await chaos.run();
const { problems, tally } = chaos;
console.log(tally.summary());
if (values.threads) console.log(`Carried by threads: ${Math.round(chaos.threadBytes / 2 ** 20)} MiB`);
console.log(`Uploads whose id never reached the client: ${chaos.lostStarts}`);
for (const problem of problems.slice(0, PROBLEMS_SHOWN)) console.log(`Problem: ${problem}`);
console.log(`${operations} operations in ${Math.round(process.uptime())} s, ${problems.length} problems`);
// What leaked would keep a failed run alive. A clean one has to end by itself.
if (problems.length > 0) process.stdout.write('', () => process.exit(1));
