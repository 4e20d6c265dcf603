// Run as a program of its own, because Node reads NODE_EXTRA_CA_CERTS only at its start.
import { inspect } from 'node:util';

const [provider, options, location] = process.argv.slice(2);
const fs = (await import(provider)).createFileSystem(JSON.parse(options));
try {
  await fs.newOutputFile(location).write(Buffer.alloc(1_000_000, 'x'));
  console.log((await fs.newInputFile(location).readAll()).length);
} catch (error) {
  console.log(error.code, inspect([error, fs], { depth: 20, showHidden: true }));
} finally {
  await fs.close();
}
