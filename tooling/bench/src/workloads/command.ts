import { execFile, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { s3ForTests } from '@fs/servers';
import { FSCTL } from '../contenders/programs.js';
import { OFFLINE } from '../offline.js';
import { atLeast, figure, rates, type Workload } from '../report/outcome.js';

const TOOLS = ['fsctl', 'aws', 'rclone'] as const;
type Tool = (typeof TOOLS)[number];

async function sha256(path: string): Promise<string> {
  const hash = createHash('sha256');
  await pipeline(createReadStream(path), hash);
  return hash.digest('hex');
}

/** `cp` to and from the server at FS_TEST_S3_ENDPOINT. Each tool reads, and so checks, what each has written. */
export const command: Workload = {
  skip:
    process.env.FS_TEST_S3_ENDPOINT && ['aws', 'rclone'].every((tool) => !spawnSync(tool, ['--version']).error)
      ? undefined
      : 'it needs aws, rclone and a server: run it under tooling/servers/with-ceph',
  async run(arena) {
    const store = await s3ForTests();
    const { endpoint, region, credentials } = store;
    const bucket = await store.createBucket();
    const { key: file, size } = await arena.localFile();
    const [copy, original] = [`${file}.copy`, await sha256(file)];
    const env = {
      ...OFFLINE,
      PATH: process.env.PATH,
      HOME: `${file}.home`,
      AWS_REGION: region,
      AWS_ACCESS_KEY_ID: credentials.accessKeyId,
      AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
      RCLONE_S3_PROVIDER: 'Ceph',
      RCLONE_S3_ENDPOINT: endpoint,
      RCLONE_S3_ENV_AUTH: 'true',
    };
    const cp = async (tool: Tool, ...paths: string[]): Promise<number> => {
      const [program, ...args] = {
        fsctl: [process.execPath, FSCTL, 'cp', '--endpoint', endpoint, ...paths],
        aws: ['aws', 's3', 'cp', '--quiet', '--endpoint-url', endpoint, ...paths],
        rclone: ['rclone', 'copyto', '--ignore-times', ...paths.map((path) => path.replace('s3://', ':s3:'))],
      }[tool];
      const started = performance.now();
      await promisify(execFile)(program!, args, { env });
      return performance.now() - started;
    };

    // A new gateway is slow at first, which must not fall on whichever tool comes first.
    for (const tool of TOOLS) await cp(tool, process.execPath, `s3://${bucket}/warm-up-${tool}`);

    // One object a tool, never overwritten, because a gateway in memory is slow to give space back.
    const downloads: Record<Tool, number[]> = { fsctl: [], aws: [], rclone: [] };
    const uploads = { fsctl: { ms: 0 }, aws: { ms: 0 }, rclone: { ms: 0 } };
    for (const writer of TOOLS) uploads[writer].ms = await cp(writer, file, `s3://${bucket}/${writer}`);
    const download = async (reader: Tool, writer: Tool): Promise<number> => {
      const ms = await cp(reader, `s3://${bucket}/${writer}`, copy);
      if ((await sha256(copy)) !== original) throw new Error(`${reader} read wrong bytes from ${writer}'s object`);
      await rm(copy);
      return ms;
    };
    // No tool must always meet the gateway just after an upload, so one download goes untimed and the order rotates.
    await download('rclone', 'rclone');
    for (let round = 0; round < TOOLS.length * arena.runs; round++) {
      const order = TOOLS.map((_, index) => TOOLS[(round + index) % TOOLS.length]!);
      for (const reader of order) downloads[reader].push(await download(reader, order[0]!));
    }
    const median = (tool: Tool): { ms: number } => ({
      ms: downloads[tool].sort((a, b) => a - b)[downloads[tool].length >> 1]!,
    });
    const directions = [
      ['to', uploads],
      ['from', { fsctl: median('fsctl'), aws: median('aws'), rclone: median('rclone') }],
    ] as const;
    return directions.flatMap(([direction, { fsctl, aws, rclone }]) => [
      atLeast(
        1,
        `\`fsctl cp\` of 1 GiB ${direction} Ceph: rate against \`aws s3 cp\``,
        aws.ms / fsctl.ms,
        '×',
        rates(size, fsctl, aws),
      ),
      figure('rate against `rclone`', rclone.ms / fsctl.ms, '×', rates(size, fsctl, rclone)),
    ]);
  },
};
