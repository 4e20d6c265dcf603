import { createHash } from 'node:crypto';
import { SyncFileSystem } from '@fs/sync';

const fs = new SyncFileSystem({ provider: import.meta.resolve(process.argv[3] ?? '@fs/s3') });
const channel = fs.open(process.argv[2]);
const hash = createHash('sha256');
const buffer = new Uint8Array(1000);
for (let count; (count = channel.read(buffer)) !== -1;) hash.update(buffer.subarray(0, count));
fs.close();
console.log(hash.digest('hex'));
