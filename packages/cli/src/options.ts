import type { FilterRule } from '@fs/core';

/** `--range`: from `first` to `last` inclusive, or the final `tail` bytes. */
export type Range = { first: number; last: number } | { tail: number };

/** Every option of every command, as parsed. */
export interface Options {
  endpointUrl?: string;
  gcsEndpoint?: string;
  region?: string;
  profile?: string;
  anonymous?: boolean;
  signRequest?: boolean;
  requestPayer?: string | true;
  glob?: boolean;
  project?: string;
  billingProject?: string;
  json?: boolean;
  stats?: boolean;
  quiet?: boolean;
  progress?: boolean;
  recursive?: boolean;
  long?: boolean;
  humanReadable?: boolean;
  range?: Range;
  dryRun?: boolean;
  clobber?: boolean;
  force?: boolean;
  contentType?: string;
  cacheControl?: string;
  contentDisposition?: string;
  /** False for `--no-metadata`. */
  metadata?: Record<string, string> | false;
  storageClass?: string;
  acl?: string;
  sse?: 'AES256' | 'aws:kms' | 'aws:kms:dsse';
  sseKmsKeyId?: string;
  /** `--exclude` and `--include`, in order. */
  rules?: FilterRule[];
  followSymlinks?: boolean;
  delete?: boolean;
  sizeOnly?: boolean;
  expiresIn?: number;
  method?: 'GET' | 'PUT';
  concurrency?: number;
  seconds?: number;
}
