import { finished } from 'node:stream/promises';
import { toReadable } from '@fs/core';
import type { LogEntry } from '../network.js';
import { MIB, plainPieces, scan } from '../readers.js';
import { simulate, type Cost, type Model, type World } from '../simulation.js';

/** Later files up to this size are timed as the mean of several, since each meets what the last has left behind. */
const SMALL_BYTES = 32 * MIB;
const SMALL_FILES = 5;

/** The ways to read a whole file. */
export const READERS = {
  loop: (world, size) => scan(world.open(size)),
  readAll: (world, size) => world.file(size).readAll(),
  stream: async (world, size) => finished(toReadable(await world.open(size)).resume()),
  oneStream: ({ link }, size) => link.request({ length: size }),
  limit: ({ link }, size) => plainPieces(link, size, 32, 4 * MIB),
} satisfies Record<string, (world: World, size: number) => Promise<unknown>>;

export type Reader = keyof typeof READERS;

/** A file to read. */
export interface Trial {
  model: Model;
  size: number;
  /** One like it has just been read. Otherwise it is the first of its process. */
  isLater?: boolean;
}

/** What one file cost, with every request of its process. */
export interface Run extends Cost {
  log: LogEntry[];
}

function runOnce({ model, size, isLater }: Trial, reader: Reader): Promise<Run> {
  const files = isLater && size <= SMALL_BYTES ? SMALL_FILES : 1;
  return simulate(model, async (world) => {
    if (isLater) await READERS[reader](world, size);
    const { ms, requests, bytes, connections } = await world.measure(async () => {
      for (let count = 0; count < files; count++) await READERS[reader](world, size);
    });
    const { log } = world.link;
    return { ms: ms / files, requests: requests / files, bytes: bytes / files, connections: connections / files, log };
  });
}

/** The run of median time among `runs` seeds, from the model's own. */
export async function medianRun(trial: Trial, reader: Reader, runs: number): Promise<Run> {
  const { seed = 1 } = trial.model;
  const all: Run[] = [];
  while (all.length < runs) {
    all.push(await runOnce({ ...trial, model: { ...trial.model, seed: seed + all.length } }, reader));
  }
  return all.sort((a, b) => a.ms - b.ms)[runs >> 1]!;
}
