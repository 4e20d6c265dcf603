import type { IncomingHttpHeaders } from 'node:http';

/** What a request asks for, in one vocabulary for both services. */
export type Operation =
  | 'stat'
  | 'read'
  | 'list'
  | 'put'
  | 'copy'
  | 'move'
  | 'delete'
  | 'deleteBatch'
  | 'startUpload'
  | 'uploadPart'
  | 'copyPart'
  | 'completeUpload'
  | 'abortUpload'
  | 'uploadStatus'
  | 'listUploads'
  | 'bucket'
  | 'unknown';

/** A request as the log and the fault hook see it. For a copy, `bucket` and `key` name the target. */
export interface LoggedRequest {
  operation: Operation;
  protocol: 'http:' | 'https:';
  method: string;
  /** As sent: not decoded, and without the query. */
  path: string;
  bucket: string;
  /** Empty when the request is not about one object. */
  key: string;
  headers: IncomingHttpHeaders;
  query: Record<string, string>;
  /** Undefined until an answer is sent. */
  status?: number;
}

/** The value of a header, if it was sent. */
export function header(request: LoggedRequest, name: string): string | undefined {
  return request.headers[name]?.toString();
}
