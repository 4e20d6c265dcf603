import { cpSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { run } from './run.js';
import { ROOT } from './workspace.js';

/** What a script runner, or the developer's cloud account, adds to a plain shell. How to reach the registry stays. */
const NOT_INHERITED =
  /^(npm_(?!config_(registry|.*proxy|cafile|userconfig|cache)$)|pnpm_config_|NODE_PATH$|AWS_|AZURE_|S3_SPI_)/;

/** An empty project outside the repository, from which nothing of the repository can be resolved. */
export class Project implements Disposable {
  readonly directory = mkdtempSync(join(tmpdir(), 'fs-consumer-'));
  readonly #env: NodeJS.ProcessEnv;

  /** Any request for an `@fs` package goes to `scopeRegistry`. */
  constructor(scopeRegistry: string, variables: Record<string, string>) {
    const inherited = Object.entries(process.env).filter(([name]) => !NOT_INHERITED.test(name));
    const path = process.env.PATH!.split(delimiter).filter((entry) => !/node_modules.(\.bin|.*gyp-bin)$/.test(entry));
    this.#env = {
      ...Object.fromEntries(inherited),
      PATH: path.join(delimiter),
      npm_config_audit: 'false',
      ...variables,
    };
    writeFileSync(join(this.directory, 'package.json'), '{ "name": "consumer", "private": true }\n');
    writeFileSync(join(this.directory, '.npmrc'), `@fs:registry=${scopeRegistry}\n`);
    cpSync(join(ROOT, 'tooling/release/consumer'), this.directory, { recursive: true });
  }

  /** Runs shell commands in the project, stopping at the first that fails, and gives their output. */
  shell(commands: string): Promise<string> {
    return run('bash', ['-euo', 'pipefail', '-c', commands], { cwd: this.directory, env: this.#env });
  }

  /** The paths of the installed packages, at any depth, whose names match. */
  installed(name: RegExp): string[] {
    const manifests = readdirSync(join(this.directory, 'node_modules'), { recursive: true, encoding: 'utf8' });
    return manifests.filter((path) =>
      name.test(/(?:^|node_modules\/)((?:@[^/]+\/)?[^/]+)\/package\.json$/.exec(path)?.[1] ?? ''),
    );
  }

  [Symbol.dispose](): void {
    rmSync(this.directory, { recursive: true, force: true });
  }
}
