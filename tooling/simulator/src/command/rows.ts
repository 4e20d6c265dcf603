import { CAPPED_WIRE, CLOUD_LINK, DESK_WIRE, DISTANT_LINK, LINE_WIRE, LONG_TAIL_LINK, LOSSY_WIRE } from '@fs/servers';
import { GIB, MIB } from '../readers.js';
import type { Trial } from './trial.js';

/** A trial with a name, and perhaps a goal: the most of one stream's time, or the least of the limit's rate. */
export interface Row extends Trial {
  name: string;
  ofStream?: number;
  ofLimit?: number;
}

/** What reading is held to. */
export const ROWS: readonly Row[] = [
  { name: 'desk', model: DESK_WIRE, size: MIB, ofStream: 1.25 },
  { name: 'desk', model: DESK_WIRE, size: 16 * MIB, ofStream: 1.25 },
  { name: 'desk', model: DESK_WIRE, size: 256 * MIB, ofStream: 1.1 },
  { name: 'desk', model: DESK_WIRE, size: 4 * MIB, isLater: true, ofStream: 1.1 },
  { name: 'desk', model: DESK_WIRE, size: 16 * MIB, isLater: true, ofStream: 1.1 },
  { name: 'line', model: LINE_WIRE, size: 64 * MIB, ofStream: 1.05 },
  { name: 'capped', model: CAPPED_WIRE, size: 16 * MIB, ofStream: 0.6 },
  { name: 'capped', model: CAPPED_WIRE, size: 256 * MIB, ofLimit: 0.85 },
  { name: 'lossy', model: LOSSY_WIRE, size: 256 * MIB, ofLimit: 0.7 },
  { name: 'distant', model: DISTANT_LINK, size: GIB, ofLimit: 0.75 },
  { name: 'long tail', model: LONG_TAIL_LINK, size: GIB, ofLimit: 0.85 },
  { name: 'cloud', model: CLOUD_LINK, size: 16 * MIB, ofStream: 0.8 },
  { name: 'cloud', model: CLOUD_LINK, size: 16 * MIB, isLater: true, ofStream: 0.5 },
  { name: 'cloud', model: CLOUD_LINK, size: GIB, ofLimit: 0.9 },
];
