#!/usr/bin/env node
import { createRequire } from 'node:module';

// `import` opens all of a program's files at once, which a low limit on open files does not allow. This opens one.
const { main } = createRequire(import.meta.url)('../dist/index.js');

await main(process.argv.slice(2));
