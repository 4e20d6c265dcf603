// node with-tls.js COMMAND… runs the command so that the servers of the fault tests speak TLS.
import { runTrusting } from './trust.js';

const [command, ...args] = process.argv.slice(2);
if (!command) console.error('Usage: with-tls.js COMMAND…');
process.exitCode = command ? await runTrusting(command, args) : 2;
