import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { TEST_CREDENTIALS } from './s3/s3-server.js';

/** Hands out `token-1`, `token-2` and so on: as AWS's STS and single sign-on do, and as Google does at `/token`. */
export interface TokenServer extends AsyncDisposable {
  endpoint: string;
  /** What to do to the next requests, in turn: never answer, or answer with a status. */
  faults: ('hang' | number)[];
  /** The path of each request. */
  requests: string[];
  openSockets(): Promise<number>;
}

function tokenDocument(path: string, token: string): [type: string, text: string] {
  const expiration = Date.now() + 3_600_000;
  if (path === '/token') return ['application/json', JSON.stringify({ access_token: token, expires_in: 3_600 })];
  if (path.startsWith('/federation')) {
    const roleCredentials = { ...TEST_CREDENTIALS, sessionToken: token, expiration };
    return ['application/json', JSON.stringify({ roleCredentials })];
  }
  const { accessKeyId, secretAccessKey } = TEST_CREDENTIALS;
  const keys = `<AccessKeyId>${accessKeyId}</AccessKeyId><SecretAccessKey>${secretAccessKey}</SecretAccessKey>`;
  const session = `<SessionToken>${token}</SessionToken><Expiration>${new Date(expiration).toISOString()}</Expiration>`;
  const result = `<AssumeRoleResult><Credentials>${keys}${session}</Credentials></AssumeRoleResult>`;
  return ['text/xml', `<AssumeRoleResponse>${result}</AssumeRoleResponse>`];
}

/** Starts a token service in this process. It checks no request. */
export async function startTokenServer(): Promise<TokenServer> {
  const faults: TokenServer['faults'] = [];
  const requests: string[] = [];
  let issued = 0;
  const server = createServer((incoming, response) => {
    requests.push(incoming.resume().url!);
    const fault = faults.shift();
    if (fault === 'hang') return;
    if (fault) return void response.writeHead(fault).end();
    const [type, text] = tokenDocument(incoming.url!, `token-${++issued}`);
    response.writeHead(200, { 'content-type': type }).end(text);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    endpoint: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    faults,
    requests,
    openSockets: () => new Promise((resolve) => server.getConnections((_, count) => resolve(count))),
    async [Symbol.asyncDispose](): Promise<void> {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}
