import { compare } from './command/compare.js';

try {
  for await (const line of compare(process.argv.slice(2))) console.log(line);
} catch (error) {
  // Only a failure in a simulation has a cause, and then its stack is wanted.
  console.error(error instanceof Error && !error.cause ? error.message : error);
  process.exitCode = 1;
}
