import { CAPPED_WIRE, CLOUD_LINK, DESK_WIRE, whyNoWire, wireTcp, type Link, type Wire } from '@fs/servers';
import type { Arena, Hooks } from '../arena.js';
import { MIB, type Job, type Store } from '../job.js';
import type { Figure, Workload } from '../report/outcome.js';

/** The way to a store: a wire or a modelled link, and its name in a row. */
export type Route = { name: string; wire: Wire } | { name: string; link: Link };

export const DESK: Route = { name: 'Desk', wire: DESK_WIRE };
export const CAPPED: Route = { name: 'Capped', wire: CAPPED_WIRE };
export const CLOUD: Route = { name: 'Cloud', link: CLOUD_LINK };

/** One figure that can be measured without the others of its workload. */
export interface Row {
  name: string;
  measure(arena: Arena, name: string): Promise<Figure>;
}

/** A workload of rows that share a route. A `remark` tells its names from those of the same rows by another reader. */
export function along(
  route: Route,
  rows: Row[],
  options: Pick<Workload, 'section'> & { store?: Store; remark?: string },
): Workload {
  const { section, store = 's3', remark } = options;
  const tcp = 'wire' in route && wireTcp() !== 'cubic' && wireTcp();
  const label = [route.name, tcp, remark].filter(Boolean).join(', ');
  return {
    section,
    get skip() {
      return 'wire' in route ? whyNoWire() : undefined;
    },
    async run(arena) {
      await ('wire' in route ? arena.serveWithNginx(store, route.wire) : arena.serve(store, route.link));
      const figures: Figure[] = [];
      for (const row of rows) {
        const name = `${label}, ${row.name}`;
        if (arena.only.test(name)) figures.push(await row.measure(arena, name));
      }
      return figures;
    },
  };
}

/** Puts a file on the server, and gives the part of a job for `contenders/files` that reads it as its first request. */
export async function firstFileOf(arena: Arena, fileBytes: number): Promise<Omit<Job, 'run'>> {
  return { key: await arena.objects(1, fileBytes), size: 1, cold: true, settings: { fileBytes } };
}

/** The runs of a row that reads `bytes` in each. A short run hangs on a few draws or lost packets, and costs little. */
export function runsFor(arena: Arena, bytes: number): Hooks {
  return { runs: Math.max(arena.runs, bytes <= 16 * MIB ? 7 : 3), seedEach: true };
}
