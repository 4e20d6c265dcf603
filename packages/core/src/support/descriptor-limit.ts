import { readFileSync } from 'node:fs';

/** The lowest default among common systems. */
const ASSUMED_LIMIT = 256;

/** How many files and sockets this process may have open. Only Linux tells. */
export function descriptorLimit(): number {
  try {
    return Number(/^Max open files\s+(\d+)/m.exec(readFileSync('/proc/self/limits', 'utf8'))?.[1] ?? ASSUMED_LIMIT);
  } catch {
    return ASSUMED_LIMIT;
  }
}
