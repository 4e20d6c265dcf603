import { mkdtempSync, realpathSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const { resolve } = createRequire(import.meta.url);

export function scratch() {
  return realpathSync(mkdtempSync(join(tmpdir(), 'fs-sync-')));
}

/** Writes a provider whose one channel is 1 MiB long and runs `body` for `readAt(position, target)`. */
export function providerWith(directory, name, body) {
  const path = join(directory, `${name}.mjs`);
  writeFileSync(
    path,
    `const channel = {
      size: () => 2 ** 20, read() {}, seek() {}, close() {},
      async readAt(position, target) { ${body} },
    };
    export const createFileSystem = () => ({ newInputFile: () => ({ open: async () => channel }), close() {} });`,
  );
  return path;
}

/** Writes a provider that runs `open` to get the methods of the channel at `location`, and `close` when it is closed. */
export function providerOf(directory, name, open, close = '') {
  const path = join(directory, `${name}.mjs`);
  writeFileSync(
    path,
    `import { setTimeout as sleep } from 'node:timers/promises';
    const open = (location, options) => { ${open} };
    export const createFileSystem = (options) => ({
      newInputFile: (location) => ({
        open: async () => ({ read() {}, seek() {}, close() {}, ...open(location, options) }),
      }),
      async close() { ${close} },
    });`,
  );
  return path;
}
