import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, mkdtemp, readFile, readdir, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { CLOUD_LINK, patternAt, spawnServer, type SpawnedServer } from '@fs/servers';
import { trafficOf } from '../arena.js';
import { FSCTL } from '../contenders/programs.js';
import { BUCKET, MIB, type Traffic } from '../job.js';
import { OFFLINE } from '../offline.js';
import { atMost, counted, times, type Figure, type Workload } from '../report/outcome.js';

const FILE_BYTES = 16 * 1024;
const FILES_IN_A_DIRECTORY = 100;
const PRINT_PEAK = 'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';
const TOOLS = ['fsctl', 'rclone'] as const;
type Tool = (typeof TOOLS)[number];

interface Timing extends Traffic {
  ms: number;
}

const grouped = (count: number): string => count.toLocaleString('en');

/** A server on the cloud link, a directory, and the means to run a command against them. */
class Stage implements AsyncDisposable {
  private constructor(
    readonly server: SpawnedServer,
    readonly directory: string,
  ) {}

  static async start(): Promise<Stage> {
    const server = await spawnServer('s3', { link: CLOUD_LINK });
    await server.createBucket(BUCKET);
    return new Stage(server, await mkdtemp(join(tmpdir(), 'fs-bench-')));
  }

  /** Every run meets the same draws of the link. */
  async run([program, ...args]: string[]): Promise<Timing & { stdout: string; stderr: string }> {
    const { server } = this;
    const env = {
      ...OFFLINE,
      PATH: process.env.PATH,
      HOME: this.directory,
      NODE_EXTRA_CA_CERTS: server.certificatePath,
      AWS_ENDPOINT_URL: server.endpoint,
      AWS_REGION: 'us-east-1',
      AWS_ACCESS_KEY_ID: server.credentials.accessKeyId,
      AWS_SECRET_ACCESS_KEY: server.credentials.secretAccessKey,
      RCLONE_S3_PROVIDER: 'Other',
      RCLONE_S3_LIST_VERSION: '2',
      RCLONE_S3_ENDPOINT: server.endpoint,
      RCLONE_S3_ENV_AUTH: 'true',
    };
    await server.setLink(CLOUD_LINK);
    await server.resetCounters();
    const started = performance.now();
    const child = spawn(program!, args, { env });
    const [stdout, stderr] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
    const ms = performance.now() - started;
    if (child.exitCode !== 0) throw new Error(`${program} failed: ${stderr}`);
    return { ms, ...trafficOf(await server.counters()), stdout, stderr };
  }

  copy(tool: Tool, ...paths: string[]): Promise<Timing> {
    if (tool === 'fsctl') return this.run([process.execPath, FSCTL, 'cp', '-r', ...paths]);
    const remotes = paths.map((path) => path.replace('s3://', ':s3:'));
    return this.run(['rclone', 'copy', '--transfers', '64', '--ca-cert', this.server.certificatePath!, ...remotes]);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.server.close();
    await rm(this.directory, { recursive: true });
  }
}

/** A tree of `count` small files, each with bytes of its own, down and up beside rclone. */
export function smallFiles(count = 5_000): Workload {
  const names = Array.from({ length: count }, (_, index) => `${Math.floor(index / FILES_IN_A_DIRECTORY)}/${index}`);
  const bytesOf = (index: number): Buffer => Buffer.from(patternAt(index * FILE_BYTES, FILE_BYTES));
  const check = async (
    tool: Tool,
    found: number,
    read: (name: string) => Promise<Buffer | undefined>,
  ): Promise<void> => {
    if (found !== count) throw new Error(`${tool} left ${found} files of ${count}`);
    for (const [index, name] of names.entries()) {
      if (!(await read(name))?.equals(bytesOf(index))) throw new Error(`${tool} copied wrong bytes for ${name}`);
    }
  };
  return {
    section: 'The command',
    skip: spawnSync('rclone', ['--version']).error ? 'it needs rclone' : undefined,
    async run(arena) {
      await using stage = await Stage.start();
      const { server } = stage;
      const [original, copy] = [join(stage.directory, 'original'), join(stage.directory, 'copy')];
      for (const [index, name] of names.entries()) {
        await mkdir(join(original, name, '..'), { recursive: true });
        await writeFile(join(original, name), bytesOf(index));
        await server.putObject(BUCKET, `down/${name}`, bytesOf(index));
      }
      const directions = {
        async down(tool: Tool): Promise<Timing> {
          const timing = await stage.copy(tool, `s3://${BUCKET}/down`, copy);
          const files = (await readdir(copy, { recursive: true, withFileTypes: true })).filter((each) => each.isFile());
          await check(tool, files.length, (name) => readFile(join(copy, name)));
          await rm(copy, { recursive: true });
          return timing;
        },
        async up(tool: Tool): Promise<Timing> {
          const timing = await stage.copy(tool, original, `s3://${BUCKET}/up`);
          const keys = (await server.keys(BUCKET)).filter((key) => key.startsWith('up/'));
          await check(tool, keys.length, (name) => server.getObject(BUCKET, `up/${name}`));
          await Promise.all(keys.map((key) => server.deleteObject(BUCKET, key)));
          return timing;
        },
      };
      const figures: Figure[] = [];
      for (const direction of ['down', 'up'] as const) {
        const timings: Record<Tool, Timing[]> = { fsctl: [], rclone: [] };
        for (let round = 0; round < arena.runs; round++) {
          for (const tool of round % 2 ? TOOLS.toReversed() : TOOLS)
            timings[tool].push(await directions[direction](tool));
        }
        const median = (tool: Tool): Timing => timings[tool].sort((a, b) => a.ms - b.ms)[arena.runs >> 1]!;
        const [ours, theirs] = [median('fsctl'), median('rclone')];
        const name = `\`fsctl cp -r\` of ${grouped(count)} files of 16 KiB, ${direction}: time against \`rclone --transfers 64\``;
        figures.push(counted(atMost(1.5, name, ours.ms / theirs.ms, '×', times(ours, theirs)), [ours, theirs]));
      }
      return figures;
    },
  };
}

/** The memory of a dry run over `count` keys, against one over a tenth of them. */
export function manyKeys(count = 300_000): Workload {
  return {
    section: 'The command',
    async run() {
      await using stage = await Stage.start();
      const dryRun = async (keys: number): Promise<Traffic & { peakBytes: number }> => {
        await stage.server.putMany(BUCKET, `${keys}/`, keys);
        const paths = [`s3://${BUCKET}/${keys}`, join(stage.directory, 'copy')];
        const command = [process.execPath, '--import', PRINT_PEAK, FSCTL, 'cp', '-r', '--dry-run', ...paths];
        const { stdout, stderr, ...traffic } = await stage.run(command);
        if (new Set(stdout.trim().split('\n')).size !== keys)
          throw new Error(`The dry run missed some of ${keys} keys`);
        return { peakBytes: Number(stderr) * 1024, ...traffic };
      };
      const [few, many] = [await dryRun(count / 10), await dryRun(count)];
      const name = `\`fsctl cp -r --dry-run\` of ${grouped(count)} keys: peak memory against ${grouped(count / 10)}`;
      const peaks = [many, few].map(({ peakBytes }) => Math.round(peakBytes / MIB)).join(' against ');
      return [counted(atMost(1.4, name, many.peakBytes / few.peakBytes, '×', `${peaks} MiB`), [many, few])];
    },
  };
}
