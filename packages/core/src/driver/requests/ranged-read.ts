import type { Readable } from '#platform';
import type { FileEntry } from '../../contracts/files.js';
import type { Checksum } from '../../support/checksum.js';
import type { ResponseBody } from '../../transport/transport.js';
import { StoreError } from './store-error.js';

/** `length` bytes from `position`, of `version` if given. */
export interface ReadRequest {
  position: number;
  length: number;
  /** The last `length` bytes, whatever `position` says. Only for a driver that `readsFromEnd`. */
  fromEnd?: boolean;
  version?: string;
  /** The size that the reader expects the object to have, if it has been told one. */
  size?: number;
  /** The read starts a download of the whole object, so the answer should state its checksum if it can. */
  whole?: boolean;
  /** Only so many of the bytes are wanted now. The rest is held back until a later read takes it, or is given up. */
  wanted?: number;
}

/** The time and the attributes of an object. */
export type Description = Omit<FileEntry, 'type' | 'location' | 'length'> & { checksum?: Checksum };

/** As much of Node's `Readable` as it takes to read one. */
export interface NodeReadable extends AsyncIterable<Uint8Array> {
  readonly readableEnded: boolean;
  readonly readableDidRead: boolean;
  readonly destroyed: boolean;
  on(event: string, listener: (...values: never[]) => void): this;
  destroy(): unknown;
  pause?(): unknown;
  resume?(): unknown;
}

/** Every kind of body that comes in chunks. */
export type BodyStream = ResponseBody | NodeReadable;

/** What the server said it is sending, which need not be what was asked. The caller checks all of it. */
export interface ReadAnswer<Stream = Readable> {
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
  /** The server named no range, so the body passes for the whole object only where {@link provesWhole} says so. */
  rangeUnstated?: boolean;
  /** The body's `Content-Encoding`, unless it has none. That may be how it is stored, or have been done on its way. */
  encoding?: string;
  /** The body's `Content-Length`. */
  bodyBytes?: number;
  /** The server marks the body's end. Without that or a length, a lost connection looks like the end. */
  chunked?: boolean;
  /** The `Content-Encoding` that the object is stored with, if the answer proves it. It saves a `stat`. */
  storedEncoding?: string;
  /** The checksum of the whole object, if stated. */
  checksum?: Checksum;
  /** What the answer's headers say of the object. It saves the request of `stat` on a channel that a read opened. */
  describe?: () => Description;
  body: Stream | Uint8Array;
}

/** The server refused a range (`EOF`), or answered it with one that makes no sense. Another range may do better. */
export class FailedRange extends StoreError {
  /** The size of the object, if the refusal states it. */
  size?: number;
}

/**
 * Tells whether a body of `bodyBytes` that names no range is the whole object. Some servers honour `Range` without
 * saying so, and their body is then only the part that `request` asked for.
 */
export function provesWhole({ position, length, fromEnd, size }: ReadRequest, bodyBytes: number): boolean {
  if (bodyBytes === size) return true;
  // Some take `bytes=-N` for `bytes=0-N`, which is one byte more.
  return bodyBytes !== length && (fromEnd ? bodyBytes !== length + 1 : position === 0);
}
