import importGraph from './import-graph.js';

const PROVIDERS = ['memory', 'local', 's3', 'gcs', 'azure', 'http'];

/** What the source of each package may import, of the other packages and of the cloud SDKs. */
const MAY_IMPORT = {
  core: [],
  memory: ['@fs/core'],
  local: ['@fs/core'],
  s3: ['@fs/core', '@aws-sdk', '@smithy'],
  gcs: ['@fs/core', '@google-cloud', 'google-auth-library'],
  azure: ['@fs/core', '@azure'],
  http: ['@fs/core'],
  prefetch: ['@fs/core'],
  conformance: ['@fs/core'],
  sync: ['@fs/core', '@fs/prefetch'],
  auto: ['core', 'prefetch', ...PROVIDERS].map((name) => `@fs/${name}`),
  cli: ['core', 'prefetch', 'sync', 'auto', ...PROVIDERS].map((name) => `@fs/${name}`),
};

// The platform is had from `#platform`, never from its file.
const VOCABULARY = ['platform/platform.ts', 'limits.ts', 'location/', 'errors.ts', 'contracts/'];
const BASICS = [...VOCABULARY, 'support/'];
/** Of the transport, `driver/` knows the interface and nothing that implements it. */
const REQUESTS = [...BASICS, 'driver/requests/', 'transport/transport.ts'];

/**
 * The rooms of a package's `src`: folders and files. A room may import itself and `only` the rooms named, or any but
 * those in `never`. One that is `sealed` may import no package and no module of Node either.
 */
const ROOMS = {
  core: {
    'platform/': { only: [] },
    'limits.ts': { only: [] },
    'error-code.ts': { only: [] },
    'error-facts.ts': { only: [] },
    'location/': { only: ['limits.ts', 'error-code.ts', 'error-facts.ts'] },
    'errors.ts': { only: ['error-code.ts', 'error-facts.ts', 'location/'] },
    'contracts/': { only: ['location/', 'errors.ts'] },
    'support/': { only: VOCABULARY },
    'glob/': { only: BASICS },
    'node/': { only: [...BASICS, 'driver/channel/'] },
    'download/link/': { only: BASICS },
    'download/': { only: [...BASICS, 'download/link/', 'driver/requests/'] },
    'transfer/': { only: [...BASICS, 'node/', 'download/'] },
    'switching-file-system.ts': { only: [...BASICS, 'transfer/'] },
    // Two adapters make a channel, and so are small providers.
    'adapters/': { only: [...BASICS, 'driver/channel/'] },
    'driver/channel/': { only: BASICS },
    'driver/files/': { only: BASICS },
    'driver/requests/': { only: REQUESTS },
    'driver/http/': { only: REQUESTS },
    'driver/blob/': {
      only: [
        ...REQUESTS,
        'download/',
        'download/link/',
        'transfer/',
        'driver/channel/',
        'driver/files/',
        'driver/http/',
      ],
    },
    'transport/transport.ts': { only: ['driver/requests/'] },
    'transport/node/': { only: [...REQUESTS, 'driver/http/', 'node/'] },
  },
  prefetch: {
    'pattern/': { only: ['sizes.ts'], sealed: true },
    'cache/': { never: ['fetch/'] },
  },
};

const GUARDED = '(@fs|@azure|@aws-sdk|@smithy|@google-cloud|google-auth-library)';
const INTO_A_SIBLING = `.*/(${Object.keys(MAY_IMPORT).join('|')})/(src|dist)/`;

function rule(directory, allowed) {
  const exceptions = allowed.map((name) => `(?!${name}(/|$))`).join('');
  // A selector's regular expression cannot hold a bare slash.
  const banned = `^(${exceptions}${GUARDED}(/|$)|${INTO_A_SIBLING})`.replaceAll('/', '\\x2F');
  const message = `Imports point one way: of the packages and SDKs, this one may use ${allowed.join(', ') || 'none'}.`;
  const importers = 'ImportDeclaration, ImportExpression, TSImportType, ExportAllDeclaration, ExportNamedDeclaration';
  return {
    files: [`packages/${directory}/{src,bin}/**/*.{ts,js}`],
    rules: {
      'no-restricted-syntax': ['error', { selector: `:matches(${importers})[source.value=/${banned}/]`, message }],
    },
  };
}

/** ESLint settings that keep imports pointing one way. A package that is not listed may import only the core. */
export default [
  rule('*', ['@fs/core']),
  ...Object.entries(MAY_IMPORT).map(([name, allowed]) => rule(name, allowed)),
  {
    files: ['packages/*/src/**/*.{ts,mts,cts}'],
    plugins: { imports: importGraph },
    rules: { 'imports/no-circles': 'error' },
  },
  ...Object.entries(ROOMS).map(([name, rooms]) => ({
    files: [`packages/${name}/src/**/*.{ts,mts,cts}`],
    rules: { 'imports/rooms': ['error', `packages/${name}/src`, rooms] },
  })),
];
