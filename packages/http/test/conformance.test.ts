import { describeReadOnlyFileSystem } from '@fs/conformance';
import { startS3Server } from '@fs/servers';
import { describe, test } from '@jest/globals';
import { HttpFileSystem } from '../src/index.js';

describeReadOnlyFileSystem('HTTP, from a public bucket', {
  runner: { describe, test },
  async create() {
    const server = await startS3Server();
    server.createBucket('bucket', { public: true });
    return {
      fs: new HttpFileSystem(),
      root: `${server.endpoint}/bucket/`,
      encodePath: (path) => path.split('/').map(encodeURIComponent).join('/'),
      putFile: (path, bytes) => void server.putObject('bucket', path, Buffer.from(bytes)),
      removeFile: (path) => void server.deleteObject('bucket', path),
      dispose: () => server.close(),
    };
  },
});
