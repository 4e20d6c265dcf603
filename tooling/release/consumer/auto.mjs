import { createHash } from 'node:crypto';
import { createReadStream } from '@fs/auto';

const hash = createHash('sha256');
for await (const chunk of createReadStream(process.argv[2])) hash.update(chunk);
console.log(hash.digest('hex'));
