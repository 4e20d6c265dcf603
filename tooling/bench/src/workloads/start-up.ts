import { execFile } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { mkdtemp, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { startAzurite } from '@fs/config/azurite.js';
import { startGcsServer, startS3Server } from '@fs/servers';
import { BUCKET, type Traffic } from '../job.js';
import { OFFLINE } from '../offline.js';
import { atMost, counted, times, type Figure, type Workload } from '../report/outcome.js';

/** A process is short and its time varies much, so each of `--runs` stands for this many. */
const ROUNDS_PER_RUN = 7;
const PRINT_TRAFFIC = new URL('../print-traffic.js', import.meta.url).href;
const CONTENT = 'a small object\n'.repeat(100);

/** A whole process: the arguments of `node`, and what it must print. */
interface Program {
  args: string[];
  output: string | RegExp;
}

/** A directory in which programs find the packages. */
class Project implements AsyncDisposable {
  #count = 0;

  private constructor(
    private readonly path: string,
    private readonly env: NodeJS.ProcessEnv,
  ) {}

  /** Its programs get only `env`: a variable such as `NODE_EXTRA_CA_CERTS` would add one cost to both sides. */
  static async create(env: NodeJS.ProcessEnv): Promise<Project> {
    const path = await mkdtemp(join(tmpdir(), 'fs-bench-'));
    await symlink(fileURLToPath(new URL('../../node_modules', import.meta.url)), join(path, 'node_modules'));
    return new Project(path, { ...OFFLINE, HOME: path, ...env });
  }

  async program(source: string, output = '', ending = 'mjs'): Promise<Program> {
    const name = `${this.#count++}.${ending}`;
    await writeFile(join(this.path, name), source);
    return { args: [name], output };
  }

  /** A program that takes `names` from a package and prints what `read` gives. */
  reader(names: string, from: string, read: string, how: 'import' | 'require' = 'import'): Promise<Program> {
    const load = how === 'import' ? `import { ${names} } from '${from}'` : `const { ${names} } = require('${from}')`;
    const source = `${load};\n(async () => { ${read} })().then((bytes) => process.stdout.write(bytes));`;
    return this.program(source, CONTENT, how === 'import' ? 'mjs' : 'cjs');
  }

  /** The median time of each program. They take turns, after one round that warms the disk's cache and the servers. */
  async medians(programs: Program[], rounds: number): Promise<{ ms: number }[]> {
    const samples = programs.map((): number[] => []);
    for (let round = 0; round <= rounds; round++) {
      for (let turn = 0; turn < programs.length; turn++) {
        const index = (round + turn) % programs.length;
        const ms = await this.#time(programs[index]!);
        if (round > 0) samples[index]!.push(ms);
      }
    }
    return samples.map((each) => ({ ms: each.sort((a, b) => a - b)[each.length >> 1]! }));
  }

  /** What a program sends and gets. It counts for itself, since Azurite has no counters. */
  async traffic({ args }: Program): Promise<Traffic> {
    const options = { cwd: this.path, env: this.env };
    const { stderr } = await promisify(execFile)(process.execPath, ['--import', PRINT_TRAFFIC, ...args], options);
    return JSON.parse(stderr.trim().split('\n').at(-1)!) as Traffic;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return rm(this.path, { recursive: true });
  }

  async #time({ args, output }: Program): Promise<number> {
    const started = performance.now();
    const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: this.path, env: this.env });
    const ms = performance.now() - started;
    if (typeof output === 'string' ? stdout === output : output.test(stdout)) return ms;
    throw new Error(`${args.join(' ')} printed the wrong thing: ${stdout.slice(0, 80)}`);
  }
}

function serviceAccount(): object {
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const private_key = privateKey.export({ type: 'pkcs8', format: 'pem' });
  return { type: 'service_account', client_email: 'bench@project.invalid', private_key };
}

/** What a short program pays for loading. The servers answer at once, and demand credentials. */
export const startUp: Workload = {
  section: 'Starting',
  async run({ runs }) {
    await using s3 = await startS3Server();
    await using gcs = await startGcsServer({ bearerToken: true });
    await using azurite = await startAzurite();
    for (const server of [s3, gcs]) {
      server.createBucket(BUCKET);
      server.putObject(BUCKET, 'small', CONTENT);
    }
    const { containerClient } = await azurite.client.createContainer(BUCKET);
    await containerClient.uploadBlockBlob('small', CONTENT, CONTENT.length);
    await using project = await Project.create({
      AWS_ENDPOINT_URL: s3.endpoint,
      AWS_REGION: 'us-east-1',
      AWS_ACCESS_KEY_ID: s3.credentials.accessKeyId,
      AWS_SECRET_ACCESS_KEY: s3.credentials.secretAccessKey,
      AZURE_STORAGE_CONNECTION_STRING: azurite.connectionString,
    });

    const compare = async (bound: number, name: string, ...programs: Promise<Program>[]): Promise<Figure> => {
      const ready = await Promise.all(programs);
      const [ours, ...peers] = await project.medians(ready, runs * ROUNDS_PER_RUN);
      const required = peers[1] && times(peers[1]);
      const detail = times(ours!, peers[0]!) + (required ? ` imported and ${required} required` : '');
      const time = atMost(bound, name, ours!.ms / Math.min(...peers.map(({ ms }) => ms)), '×', detail);
      const seen = await Promise.all(ready.slice(0, 2).map((program) => project.traffic(program)));
      return seen[0]!.requests > 0 ? counted(time, seen) : time;
    };
    const sdk = (names: string, from: string, read: string): Promise<Program>[] =>
      (['import', 'require'] as const).map((how) => project.reader(names, from, read, how));
    const readFile = (scheme: string): Promise<Program> =>
      project.reader('readFile', '@fs/auto', `return readFile('${scheme}://${BUCKET}/small');`);
    const empty = project.program('');
    const google = `credentials: ${JSON.stringify(serviceAccount())}, projectId: 'project'`;
    const fsctl = { args: ['node_modules/@fs/cli/bin/fsctl.js', '--version'], output: /^\d+\.\d+\.\d+/ };

    return [
      await compare(
        1.15,
        'A process that reads one small S3 object with `@fs/auto`: time against the SDK, at its faster',
        readFile('s3'),
        ...sdk(
          'GetObjectCommand, S3Client',
          '@aws-sdk/client-s3',
          `const command = new GetObjectCommand({ Bucket: '${BUCKET}', Key: 'small' });
          return (await new S3Client({ forcePathStyle: true }).send(command)).Body.transformToByteArray();`,
        ),
      ),
      await compare(
        1.1,
        "The same from GCS, with a service account's key",
        // No variable names a server that gets credentials, so this is `readFile` with options.
        project.reader(
          'createFileSystem',
          '@fs/auto',
          `const fs = createFileSystem({ gcs: { endpoint: '${gcs.endpoint}', ${google} } });
          return fs.newInputFile('gs://${BUCKET}/small').readAll();`,
        ),
        // On both sides the key signs its own token, and no token service is asked.
        ...sdk(
          'Storage',
          '@google-cloud/storage',
          `const storage = new Storage({ apiEndpoint: '${gcs.endpoint}', useAuthWithCustomEndpoint: true, ${google} });
          storage.authClient.useJWTAccessWithScope = true;
          return (await storage.bucket('${BUCKET}').file('small').download())[0];`,
        ),
      ),
      await compare(
        1.1,
        "The same from Azure, with the account's key",
        readFile('az'),
        ...sdk(
          'BlobClient',
          '@azure/storage-blob',
          `const blob = new BlobClient(process.env.AZURE_STORAGE_CONNECTION_STRING, '${BUCKET}', 'small');
          return Buffer.concat(await (await blob.download()).readableStreamBody.toArray());`,
        ),
      ),
      await compare(
        1.8,
        "`import '@fs/auto'`: time against a process that runs an empty module",
        project.program("import '@fs/auto';"),
        empty,
      ),
      await compare(2.2, '`fsctl --version`: the same', Promise.resolve(fsctl), empty),
    ];
  },
};
