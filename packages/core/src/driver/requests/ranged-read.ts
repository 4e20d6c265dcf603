import type { Readable } from 'node:stream';

/** `length` bytes from `position`, of `version` if given. */
export interface ReadRequest {
  position: number;
  length: number;
  version?: string;
}

/** What the server said it is sending, which need not be what was asked. The caller checks all of it. */
export interface ReadAnswer {
  /** The position of the body's first byte. */
  position: number;
  /** The position after its last byte, if stated. */
  end?: number;
  /** The size of the whole object, if stated. */
  size?: number;
  version?: string;
  body: Readable | Uint8Array;
}
