export const KIB = 1024;
export const MIB = 1024 * KIB;
export const GIB = 1024 * MIB;
export const BUCKET = 'bench';
export const FOOTER_BYTES = 40_000;

/** What one process is to do. */
export interface Job {
  /** A module in `contenders/` and one of its exports. */
  run: `${string}#${string}`;
  store?: Store;
  endpoint?: string;
  /** A key in the bucket, or the path of a local file. */
  key?: string;
  size: number;
  /** Which channel the reading contenders use. */
  design?: 'prefetch' | 'bare' | 'twoBuffers' | 'fragments' | 'requestPerRead';
  readBytes?: number;
  /** Rounds of `compute` after each MiB. */
  computeRounds?: number;
  /** The process sends nothing before its time starts, so that it meets the store as a user's new process does. */
  cold?: boolean;
  /** The path of a file to write. */
  target?: string;
  /** Stop after this long; the rate so far stands for the whole. */
  cutOffMs?: number;
  settings?: Record<string, number>;
}

/** The measured part of a job. It gives the amount that it got through, in the unit of `Job.size`. */
export type Timed = (late: () => boolean) => Promise<number> | number;

/** Loads and connects what a job needs, which is not measured. */
export type Contender = (job: Job, notes: Record<string, number>) => Promise<Timed> | Timed;

/** What a server saw. */
export interface Traffic {
  requests: number;
  /** Those that were opened, and not those that were there already. */
  connections: number;
  /** In both directions. */
  bodyBytes: number;
}

/** What one run measured. */
export interface Result extends Traffic {
  /** For the whole job, scaled up if it was cut off. */
  ms: number;
  /** The part of the job that was done. */
  done: number;
  cpuMs: number;
  /** The part of that on the job's own thread. Only on Linux. */
  callerCpuMs?: number;
  /** Resident memory at its peak, and how far that is above the level before the measured part. */
  peakBytes: number;
  growthBytes: number;
  fullCollections: number;
  notes: Record<string, number>;
}

/** A provider. `http` reads a public bucket of the S3 server. */
export type Store = 's3' | 'gcs' | 'http';
