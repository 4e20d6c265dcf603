import type { Readable } from 'node:stream';
import type { Checksum } from '../../support/checksum.js';

/** `length` bytes from `position`, of `version` if given. */
export interface ReadRequest {
  position: number;
  length: number;
  /** The last `length` bytes, whatever `position` says. Only for a driver that `readsFromEnd`. */
  fromEnd?: boolean;
  version?: string;
  /** The read starts a download of the whole object, so the answer should state its checksum if it can. */
  whole?: boolean;
}

/** What the server said it is sending, which need not be what was asked. The caller checks all of it. */
export interface ReadAnswer {
  /** The position of the body's first byte. */
  position: number;
  /** The position after its last byte, if stated. */
  end?: number;
  /** The size of the whole object, if stated. */
  size?: number;
  /** Must be given if the object has one. */
  version?: string;
  /** Nothing holds the body to its range, as in a chunked answer, so none of it counts until it has ended. */
  lengthUnstated?: boolean;
  /** The checksum of the whole object, if stated. */
  checksum?: Checksum;
  body: Readable | Uint8Array;
}
