import { open, readFile } from '@fs/auto';
import { AzureFileSystem } from '@fs/azure';
import { main } from '@fs/cli';
import { describeFileSystem } from '@fs/conformance';
import { SwitchingFileSystem, type FileSystem } from '@fs/core';
import { BlobFileSystem } from '@fs/core/driver';
import { GcsFileSystem } from '@fs/gcs';
import { HttpFileSystem } from '@fs/http';
import { LocalFileSystem } from '@fs/local';
import { MemoryFileSystem } from '@fs/memory';
import { prefetch } from '@fs/prefetch';
import { S3FileSystem } from '@fs/s3';
import { SyncFileSystem } from '@fs/sync';

const stores = [new S3FileSystem(), new GcsFileSystem(), new LocalFileSystem({ root: '.' }), new MemoryFileSystem()];
const fs: FileSystem = new SwitchingFileSystem([...stores, new AzureFileSystem(), new HttpFileSystem()]);
const channel = prefetch(await fs.newInputFile('s3://bucket/key').open());
const requests: number = channel.getStatistics().nbRequests;
const byte: number = new SyncFileSystem({ provider: '@fs/s3' }).open('s3://bucket/key').readByte();
const text: string = await readFile('data.txt', 'utf8');
(await open('s3://bucket/key')).hint([]);

// @ts-expect-error Types that had decayed to `any` would allow this.
channel.seek('start');

export { BlobFileSystem, byte, describeFileSystem, main, requests, text };
