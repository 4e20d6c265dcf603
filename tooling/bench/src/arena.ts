import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { link, mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { CLOUD_LINK, makeScratchDirectory, patternAt, spawnServer, startNginx, startWire } from '@fs/servers';
import type { Counters, Link, Nginx, ScratchDirectory, SpawnedServer, Wire, WiredNginx } from '@fs/servers';
import { WARM_UP_KEY } from './contenders/stores.js';
import { BUCKET, GIB, MIB, type Job, type Result, type Store, type Traffic } from './job.js';
import { OFFLINE } from './offline.js';

const CHILD = fileURLToPath(new URL('child.js', import.meta.url));

/** A contender that is far off the pace stops after this long. */
export const CUT_OFF_MS = 6_000;

/** How often to run a job, if not as usual, and steps around each run, outside its time. */
export interface Hooks {
  runs?: number;
  /** Each run meets other draws of the link; else all meet the same. Either way, every contender meets the same. */
  seedEach?: boolean;
  before?: () => Promise<unknown>;
  after?: () => Promise<unknown>;
}

type ResultsOf<Jobs> = { -readonly [Index in keyof Jobs]: Result };

/** A server's counters, as a row reports them. */
export function trafficOf(counters: Partial<Counters> = {}): Traffic {
  const { requests = 0, connections = 0, bytesSent = 0, bytesReceived = 0 } = counters;
  return { requests, connections, bodyBytes: bytesSent + bytesReceived };
}

function writePattern(path: string, size: number): Promise<void> {
  const pieces = Array.from({ length: Math.ceil(size / MIB) }, (_, index) =>
    patternAt(index * MIB, Math.min(MIB, size - index * MIB)),
  );
  return writeFile(path, pieces, { flush: true });
}

/** The servers and files of one workload, and the means to run contenders against them. */
export class Arena implements AsyncDisposable {
  #server?: SpawnedServer;
  #nginx?: Nginx & Partial<WiredNginx>;
  #store?: Job['store'];
  #link?: Link;
  #scratch?: ScratchDirectory;

  /** Where a workload's rows stand alone, it measures only those whose names match `only`. */
  constructor(
    readonly runs: number,
    readonly only = /(?:)/,
  ) {}

  /** Starts a server on the link, in a process of its own. */
  async serve(store: Store, link: Link = CLOUD_LINK): Promise<SpawnedServer> {
    await this.#stopServing();
    const server = (this.#server = await spawnServer(store === 'http' ? 's3' : store, { link }));
    this.#store = store;
    this.#link = link;
    await server.createBucket(BUCKET, { public: true });
    await this.#put([WARM_UP_KEY], 1_000);
    return server;
  }

  /** Starts nginx as the store: across the wire, or else on loopback with nothing to slow it. */
  async serveWithNginx(store: Store, wire?: Wire): Promise<void> {
    await this.#stopServing();
    this.#nginx = await (wire ? startWire(wire) : startNginx(() => 'ssl_ciphers ECDHE-ECDSA-AES128-GCM-SHA256;'));
    this.#store = store;
    await this.#put([WARM_UP_KEY], 1_000);
  }

  /** Puts a synthetic object on the server, and gives the part of a job that names it. */
  async object(size: number): Promise<{ key: string; size: number }> {
    await this.#put([`${size}`], size);
    return { key: `${size}`, size };
  }

  /** Puts `count` of them at `KEY/0` and on, and gives the key. */
  async objects(count: number, size: number): Promise<string> {
    const keys = Array.from({ length: count }, (_, index) => `of-${size}/${index}`);
    await this.#put(keys, size);
    return `of-${size}`;
  }

  /** Writes 1 GiB of synthetic content to disk, where it stays in the page cache. */
  async localFile(): Promise<{ key: string; size: number }> {
    const key = await this.scratchFile();
    await writePattern(key, GIB);
    return { key, size: GIB };
  }

  /** A path for a job to write to. */
  async scratchFile(): Promise<string> {
    return join((this.#scratch ??= await makeScratchDirectory('fs-bench-')).path, 'file');
  }

  /**
   * Runs each job several times, each time in a new process: its run of median time, with the highest memory of any.
   * The jobs take turns, so that the machine's drift falls on all alike. Once is enough for one that was cut off.
   */
  async compare<const Jobs extends readonly Job[]>(jobs: Jobs, hooks: Hooks = {}): Promise<ResultsOf<Jobs>> {
    const entries = jobs.map((job) => ({ job, results: [] as Result[] }));
    for (let round = 0; round < (hooks.runs ?? this.runs); round++) {
      for (const { job, results } of round % 2 ? entries : entries.toReversed()) {
        if (results.some(({ done }) => done < 1)) continue;
        await hooks.before?.();
        results.push(await this.#runOnce(job, hooks.seedEach ? round + 1 : 1));
        await hooks.after?.();
      }
    }
    return entries.map(({ job, results }) => {
      if (process.env.FS_BENCH_VERBOSE) console.error(JSON.stringify({ job, results }));
      const highest = (field: 'peakBytes' | 'growthBytes'): number => Math.max(...results.map((each) => each[field]));
      const median = results.sort((a, b) => a.ms - b.ms)[results.length >> 1]!;
      return { ...median, peakBytes: highest('peakBytes'), growthBytes: highest('growthBytes') };
    }) as ResultsOf<Jobs>;
  }

  /** {@link compare} with one job. */
  async measure(job: Job, hooks?: Hooks): Promise<Result> {
    return (await this.compare([job], hooks))[0];
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#stopServing();
    await this.#scratch?.[Symbol.asyncDispose]();
  }

  async #stopServing(): Promise<void> {
    await (this.#server ?? this.#nginx)?.[Symbol.asyncDispose]();
    this.#server = this.#nginx = undefined;
  }

  /** Stores `size` bytes of the pattern under each key. */
  async #put(keys: string[], size: number): Promise<void> {
    if (!this.#nginx) {
      for (const key of keys) await this.#server!.putSynthetic(BUCKET, key, size);
      return;
    }
    const paths = keys.map((key) => join(this.#nginx!.root, BUCKET, key));
    const [first] = paths as [string];
    await mkdir(dirname(first), { recursive: true });
    if (!existsSync(first)) await writePattern(first, size);
    for (const path of paths) if (!existsSync(path)) await link(first, path);
  }

  async #runOnce(job: Job, seed: number): Promise<Result> {
    const server = this.#server ?? this.#nginx;
    const placed = JSON.stringify({ ...job, store: this.#store, endpoint: server?.endpoint });
    const node = [process.execPath, ...process.execArgv, '--expose-gc'];
    const [program, ...args] = [...(this.#nginx?.launcher ?? []), ...node, CHILD, placed];
    const child = spawn(program, args, {
      env: {
        ...process.env,
        ...OFFLINE,
        // Of the contenders, only ours would load the machine's bundle.
        AWS_CA_BUNDLE: undefined,
        NODE_EXTRA_CA_CERTS: this.#server?.certificatePath ?? this.#nginx?.certificate.path,
      },
      stdio: ['inherit', 'inherit', 'inherit', 'ipc'],
    });
    const exited = once(child, 'exit');
    const next = async (): Promise<unknown> => {
      const failed = exited.then(() => Promise.reject(new Error(`${job.run} failed`)));
      return ((await Promise.race([once(child, 'message'), failed])) as unknown[])[0];
    };
    await next();
    await server?.resetCounters();
    await this.#server?.setLink({ ...this.#link!, seed });
    child.send('go');
    const result = (await next()) as Result;
    await exited;
    return { ...result, ...trafficOf(await server?.counters()) };
  }
}
