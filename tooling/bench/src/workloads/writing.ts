import type { SpawnedServer } from '@fs/servers';
import type { Hooks } from '../arena.js';
import { BUCKET, GIB, MIB, type Job, type Result } from '../job.js';
import { atLeast, atMost, counted, figure, rates, type Figure, type Workload } from '../report/outcome.js';

const section = 'Writing';

/** Checks every byte of what was uploaded, then deletes it. */
function verifying(server: SpawnedServer, { key, size }: Pick<Job, 'key' | 'size'>): Hooks {
  return {
    async after() {
      if (!(await server.objectMatchesPattern(BUCKET, key!, size))) throw new Error('The upload has wrong bytes');
      await server.deleteObject(BUCKET, key!);
    },
  };
}

export const s3Upload: Workload = {
  section,
  async run(arena) {
    const server = await arena.serve('s3');
    const job = { key: 'upload', size: GIB };
    const ours = await arena.measure({ ...job, run: 'uploads#writer' }, verifying(server, job));
    const sdk = await arena.measure({ ...job, run: 'uploads#libStorage' }, verifying(server, job));
    const sockets = await arena.measure({ ...job, run: 'sockets#upload' });
    const name = 'S3, 1 GiB in 64 KiB writes: rate against 16 plain sockets';
    return [
      atLeast(0.9, name, sockets.ms / ours.ms, '%', rates(GIB, ours, sockets)),
      figure('its rate against `@aws-sdk/lib-storage`', sdk.ms / ours.ms, '×', rates(GIB, ours, sdk)),
      atMost(160 * MIB, 'its growth of resident memory', ours.growthBytes, ' MiB'),
    ].map((each) => counted(each, ours));
  },
};

export const gcsUpload: Workload = {
  async run(arena) {
    const server = await arena.serve('gcs');
    const job = { key: 'upload', size: 512 * MIB };
    const ours = await arena.measure({ ...job, run: 'uploads#writer' }, verifying(server, job));
    const client = await arena.measure({ ...job, run: 'uploads#createWriteStream' }, verifying(server, job));
    const name = 'GCS, 512 MiB: rate against `createWriteStream`';
    return [counted(atLeast(1, name, client.ms / ours.ms, '×', rates(job.size, ours, client)), ours)];
  },
};

export const gcsParallelUpload: Workload = {
  section,
  async run(arena) {
    const server = await arena.serve('gcs');
    const job = { key: 'upload', size: GIB };
    const ours = await arena.measure({ ...job, run: 'uploads#parallelWriter' }, verifying(server, job));
    const sockets = await arena.measure({ ...job, run: 'sockets#upload' });
    const name = 'GCS, 1 GiB with `uploadConcurrency: 16`: rate against 16 plain sockets';
    return [counted(atLeast(0.8, name, sockets.ms / ours.ms, '%', rates(GIB, ours, sockets)), ours)];
  },
};

export const listing: Workload = {
  async run(arena) {
    const figures: Figure[] = [];
    for (const store of ['s3', 'gcs'] as const) {
      const server = await arena.serve(store);
      const list = async (size: number): Promise<Result & { held: number }> => {
        await server.putMany(BUCKET, `${size}/`, size);
        const job: Job = { key: `${size}/`, size, run: 'channels#list' };
        const { notes } = await arena.measure({ ...job, settings: { collect: 1 } }, { runs: 1 });
        return { ...(await arena.measure(job, { runs: 1 })), held: notes.heldBytes! };
      };
      const [few, many] = [await list(10_000), await list(100_000)];
      const detail = (field: 'held' | 'growthBytes'): string =>
        `${(many[field] / MIB).toFixed(1)} against ${(few[field] / MIB).toFixed(1)} MiB`;
      const memory = [
        atMost(
          MIB,
          `${store.toUpperCase()}, listing 100,000 keys: live memory above that for 10,000`,
          many.held - few.held,
          ' KiB',
          detail('held'),
        ),
        figure(
          'growth of resident memory above that for 10,000',
          many.growthBytes - few.growthBytes,
          ' MiB',
          detail('growthBytes'),
        ),
      ];
      figures.push(...memory.map((each) => counted(each, [many, few])));
    }
    return figures;
  },
};
