import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Worker, type WorkerOptions } from 'node:worker_threads';

/** The module at `path` from `base`, the caller's `import.meta.url`. Throws if it is missing, as it is from a bundle. */
export function findWorker(path: string, base: string | undefined): URL {
  const file = base?.startsWith('file:') ? new URL(path, base) : undefined;
  if (file && existsSync(file)) return file;
  const name = file ? fileURLToPath(file) : path.replace(/^(\.\.?\/)+/, '');
  throw Object.assign(new Error(`the file ${name} is missing`), { code: 'ENOENT' });
}

/**
 * Starts a worker on `file`. It does not keep the process alive. `afterLoad` is the source of a function, which the
 * worker calls once the file has loaded, or with the error if it has not.
 */
export function startWorker(file: URL, options: WorkerOptions, afterLoad?: string): Worker {
  const then = afterLoad ? `.then(() => {}, (error) => error).then(${afterLoad})` : '';
  // Unlike a file, a script starts under any flags of the parent, --input-type among them.
  const worker = new Worker(`import(${JSON.stringify(file.href)})${then}`, { ...options, eval: true });
  worker.unref();
  return worker;
}
