import { transient, type CopyRequest, type ObjectRef } from '@fs/core/driver';
import { isLostUpload, lostUpload } from './errors.js';
import { objectPath, type JsonApi } from './json-api.js';
import { generationCondition, resourceOf } from './resource.js';

/** GCS may work for about 30 s on a step of a rewrite before it answers. */
const STEP_MS = 60_000;
const BYTES_PER_MS = 10_000;
const MAX_RESTARTS = 2;

interface RewriteStep {
  done?: boolean;
  rewriteToken?: string;
  totalBytesRewritten?: string;
}

/** Copies one version of an object on the server, in as many steps as it takes. */
export async function rewriteObject(api: JsonApi, copy: CopyRequest<ObjectRef>): Promise<void> {
  const { source, info, target, write } = copy;
  const request = {
    method: 'POST',
    path: `/storage/v1${objectPath(source)}/rewriteTo${objectPath(target)}`,
    bucket: target.bucket,
    headers: api.protection.keyHeaders('x-goog-copy-source'),
    keyed: true,
    json: resourceOf(write),
  };
  const conditions = { ifSourceGenerationMatch: info.version, ifGenerationMatch: generationCondition(write) };
  let restarts = 0;
  for (let next: string | undefined, first = true; first || next !== undefined; first = false) {
    let rewriteToken = next;
    // Stays unset if this step finishes the copy, also when its answer is lost and `publish` finds that out.
    next = undefined;
    await copy.publish(async (attempt) => {
      attempt.allow(Math.min(STEP_MS, info.size / BYTES_PER_MS));
      const query = { ...conditions, ...api.protection.rewriteQuery, rewriteToken };
      const step = await api.call<RewriteStep>({ ...request, query }, attempt).catch((error: unknown) => {
        if (!isLostUpload(error) || ++restarts > MAX_RESTARTS) throw error;
        rewriteToken = undefined;
        throw transient(lostUpload().message);
      });
      if (step.done) return;
      if (!step.rewriteToken) throw transient('the copy is unfinished and has no token');
      next = step.rewriteToken;
      copy.onProgress(Number(step.totalBytesRewritten ?? 0));
    });
  }
}
