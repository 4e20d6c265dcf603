// node read-loop.js SOURCE [TARGET] copies a file with the plain read loop: to disk and flushed, or to standard output.
import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { open } from '@fs/auto';
import { KIB, MIB } from './job.js';

const [source, target] = process.argv.slice(2);

async function* pieces(): AsyncGenerator<Uint8Array> {
  await using channel = await open(source!);
  for (;;) {
    const piece = Buffer.allocUnsafe(64 * KIB);
    const count = await channel.read(piece);
    if (count <= 0) return;
    yield piece.subarray(0, count);
  }
}

await pipeline(pieces, target ? createWriteStream(target, { flush: true, highWaterMark: MIB }) : process.stdout);
