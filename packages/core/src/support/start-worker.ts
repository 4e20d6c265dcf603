import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { Worker, type WorkerOptions } from 'node:worker_threads';

/**
 * Starts a worker on the module at `path` from `base`, which is the caller's `import.meta.url`. It does not keep the
 * process alive. Throws at once if the file is missing, as it is from a bundle.
 */
export function startWorker(path: string, base: string | undefined, options: WorkerOptions): Worker {
  const file = base?.startsWith('file:') ? new URL(path, base) : undefined;
  if (!file || !existsSync(file)) {
    const name = file ? fileURLToPath(file) : path.replace(/^(\.\.?\/)+/, '');
    throw Object.assign(new Error(`the file ${name} is missing, as it is from a bundle`), { code: 'ENOENT' });
  }
  // Unlike a file, a script starts under any flags of the parent, --input-type among them.
  const worker = new Worker(`import(${JSON.stringify(file.href)})`, { ...options, eval: true });
  worker.unref();
  return worker;
}
