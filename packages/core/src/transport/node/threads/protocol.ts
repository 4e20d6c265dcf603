import type { MessagePort } from 'node:worker_threads';
import type { ErrorCode } from '../../../errors.js';
import type { HttpRequest, HttpResponse } from '../../transport.js';
import type { StoreErrorOptions } from '../../../driver/requests/store-error.js';

/** How much of a body may wait, in messages or unread, before its thread stops reading. */
export const CREDIT_BYTES = 2 * 1024 * 1024;

/** A thread's `workerData`. */
export interface ThreadData {
  /** The variables that name proxies, as they were when the client was made. */
  environment: NodeJS.ProcessEnv;
  /** The authorities that the caller's thread trusts, where Node lets a thread have its own. */
  authorities?: string[];
  /** It talks on this, because Node and preloaded modules may talk on `parentPort`. */
  port: MessagePort;
}

/** Shared memory for the bytes from `position`, behind the cell of a gate. */
export interface SharedTarget {
  position: number;
  target: Uint8Array;
  gate: Int32Array;
}

/** A message to a thread. */
export type Order =
  | { type: 'send'; id: number; request: HttpRequest; shared?: SharedTarget }
  /** The `ca` of the requests that follow. A bundle is too large to copy with each. */
  | { type: 'trust'; ca: string | undefined }
  | { type: 'credit'; id: number; bytes: number }
  | { type: 'cancel'; id: number }
  | { type: 'collect' }
  | { type: 'dropIdleSockets' };

/** A `StoreError`, and what its cause said, as plain data. */
export interface SentError {
  code: ErrorCode;
  message: string;
  options: Omit<StoreErrorOptions, 'cause'>;
  cause?: { message: string; code?: string };
}

/** What became of one request. `over` is always its last report, and follows its last write. */
export type Report =
  | { type: 'head'; id: number; head: Omit<HttpResponse, 'body'>; roundTripMs?: number }
  | { type: 'written'; id: number; end: number }
  | { type: 'chunk'; id: number; bytes: Uint8Array }
  | { type: 'over'; id: number; error?: SentError };

/** A thread's message is a list of these. */
export type News = Report | { type: 'ready' } | { type: 'staleSockets' };
