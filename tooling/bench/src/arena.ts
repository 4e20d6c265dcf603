import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CLOUD_LINK, patternAt, spawnServer, startNginx, type Link, type Nginx, type SpawnedServer } from '@fs/servers';
import { WARM_UP_KEY } from './contenders/stores.js';
import { BUCKET, GIB, MIB, type Job, type Result, type Store } from './job.js';
import { OFFLINE } from './offline.js';

/** A contender that is far off the pace stops after this long. */
export const CUT_OFF_MS = 6_000;

/** How often to run a job, if not as usual, and steps around each run, outside its time. */
export interface Hooks {
  runs?: number;
  /** Each run meets other draws of the link; else all meet the same. Either way, every contender meets the same. */
  seedEach?: boolean;
  /** The seed of the link's draws otherwise. Default 1. */
  seed?: number;
  before?: () => Promise<unknown>;
  after?: () => Promise<unknown>;
}

function writePattern(path: string, size: number): Promise<void> {
  const pieces = Array.from({ length: size / MIB }, (_, index) => patternAt(index * MIB, MIB));
  return writeFile(path, pieces, { flush: true });
}

/** The servers and files of one workload, and the means to run contenders against them. */
export class Arena implements AsyncDisposable {
  #server?: SpawnedServer;
  #nginx?: Nginx;
  #store?: Job['store'];
  #link?: Link;
  #directory?: string;

  constructor(readonly runs: number) {}

  /** Starts a server on the link, in a process of its own. */
  async serve(store: Store, link: Link = CLOUD_LINK): Promise<SpawnedServer> {
    await this.#server?.close();
    const server = (this.#server = await spawnServer(store === 'http' ? 's3' : store, { link }));
    this.#store = store;
    this.#link = link;
    await server.createBucket(BUCKET, { public: true });
    await server.putSynthetic(BUCKET, WARM_UP_KEY, 1_000);
    return server;
  }

  /** Starts nginx as an S3 store with no modelled link, and gives the part of a job that names its one large object. */
  async serveWithNginx(size: number): Promise<{ key: string; size: number }> {
    const { root } = (this.#nginx = await startNginx(() => 'ssl_ciphers ECDHE-ECDSA-AES128-GCM-SHA256;'));
    this.#store = 's3';
    await mkdir(join(root, BUCKET));
    await writeFile(join(root, BUCKET, WARM_UP_KEY), patternAt(0, 1_000));
    await writePattern(join(root, BUCKET, `${size}`), size);
    return { key: `${size}`, size };
  }

  /** Puts a synthetic object on the server, and gives the part of a job that names it. */
  async object(size: number): Promise<{ key: string; size: number }> {
    await this.#server!.putSynthetic(BUCKET, `${size}`, size);
    return { key: `${size}`, size };
  }

  /** Puts `count` of them at `KEY/0` and on, and gives the key. */
  async objects(count: number, size: number): Promise<string> {
    for (let index = 0; index < count; index++) await this.#server!.putSynthetic(BUCKET, `of-${size}/${index}`, size);
    return `of-${size}`;
  }

  /** Writes 1 GiB of synthetic content to disk, where it stays in the page cache. */
  async localFile(): Promise<{ key: string; size: number }> {
    this.#directory = await mkdtemp(join(tmpdir(), 'fs-bench-'));
    const key = join(this.#directory, 'file');
    await writePattern(key, GIB);
    return { key, size: GIB };
  }

  /**
   * Runs a job several times, each in a new process: the median time, with the highest memory of any run. Once is
   * enough for one that was cut off.
   */
  async measure(job: Job, hooks: Hooks = {}): Promise<Result> {
    const results: Result[] = [];
    do {
      await hooks.before?.();
      results.push(
        await this.#runOnce(
          { ...job, store: this.#store, endpoint: (this.#server ?? this.#nginx)?.endpoint },
          hooks.seedEach ? results.length + 1 : (hooks.seed ?? 1),
        ),
      );
      await hooks.after?.();
    } while (results.length < (hooks.runs ?? this.runs) && results[0]!.done === 1);
    const highest = (field: 'peakBytes' | 'growthBytes'): number => Math.max(...results.map((result) => result[field]));
    const median = results.sort((a, b) => a.ms - b.ms)[results.length >> 1]!;
    if (process.env.FS_BENCH_VERBOSE) console.error(JSON.stringify({ job, results }));
    return { ...median, peakBytes: highest('peakBytes'), growthBytes: highest('growthBytes') };
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#server?.close();
    await this.#nginx?.[Symbol.asyncDispose]();
    if (this.#directory) await rm(this.#directory, { recursive: true });
  }

  async #runOnce(job: Job, seed: number): Promise<Result> {
    const child = fork(new URL('child.js', import.meta.url), [JSON.stringify(job)], {
      env: {
        ...process.env,
        ...OFFLINE,
        NODE_EXTRA_CA_CERTS: this.#server?.certificatePath ?? this.#nginx?.certificate.path,
      },
      execArgv: [...process.execArgv, '--expose-gc'],
    });
    const exited = once(child, 'exit');
    const next = async (): Promise<unknown> => {
      const failed = exited.then(() => Promise.reject(new Error(`${job.run} failed`)));
      return ((await Promise.race([once(child, 'message'), failed])) as unknown[])[0];
    };
    await next();
    await this.#server?.resetCounters();
    await this.#server?.setLink({ ...this.#link!, seed });
    child.send('go');
    const result = (await next()) as Result;
    await exited;
    const { bytesSent = 0, requests = 0 } = (await this.#server?.counters()) ?? {};
    return { ...result, fetchedBytes: bytesSent / result.done, requests };
  }
}
