import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { isIP } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const DAY_MS = 86_400_000;

/** A throwaway self-signed certificate. Disposing it deletes its file. */
export interface Certificate extends AsyncDisposable {
  key: string;
  cert: string;
  /** A file that holds `cert`, for `NODE_EXTRA_CA_CERTS`. */
  path: string;
}

/** Makes a key and a certificate for these names and addresses, with Node's own cryptography. */
export async function makeCertificate(
  hosts: string[] = ['127.0.0.1', 'localhost', 'store.invalid'],
  parentDirectory = tmpdir(),
): Promise<Certificate> {
  const { generate } = await import('selfsigned');
  const altNames = hosts.map((host) =>
    isIP(host) ? { type: 7 as const, ip: host } : { type: 2 as const, value: host },
  );
  const { private: key, cert } = await generate([{ name: 'commonName', value: hosts[0]! }], {
    keyType: 'ec',
    algorithm: 'sha256',
    notBeforeDate: new Date(Date.now() - DAY_MS),
    notAfterDate: new Date(Date.now() + DAY_MS),
    extensions: [
      { name: 'basicConstraints', cA: true },
      { name: 'subjectAltName', altNames },
    ],
  });
  const directory = await mkdtemp(join(parentDirectory, 'fs-tls-'));
  const path = join(directory, 'certificate.pem');
  await writeFile(path, cert);
  return { key, cert, path, [Symbol.asyncDispose]: () => rm(directory, { recursive: true, force: true }) };
}
