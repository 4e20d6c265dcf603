import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const DAY_MS = 86_400_000;

/** A throwaway self-signed certificate for 127.0.0.1, localhost and store.invalid. Disposing it deletes its file. */
export interface Certificate extends AsyncDisposable {
  key: string;
  cert: string;
  /** A file that holds `cert`, for `NODE_EXTRA_CA_CERTS`. */
  path: string;
}

/** Makes a key and a certificate with Node's own cryptography. */
export async function makeCertificate(): Promise<Certificate> {
  const { generate } = await import('selfsigned');
  const altNames = [
    { type: 7 as const, ip: '127.0.0.1' },
    { type: 2 as const, value: 'localhost' },
    { type: 2 as const, value: 'store.invalid' },
  ];
  const { private: key, cert } = await generate([{ name: 'commonName', value: '127.0.0.1' }], {
    keyType: 'ec',
    algorithm: 'sha256',
    notBeforeDate: new Date(Date.now() - DAY_MS),
    notAfterDate: new Date(Date.now() + DAY_MS),
    extensions: [
      { name: 'basicConstraints', cA: true },
      { name: 'subjectAltName', altNames },
    ],
  });
  const directory = await mkdtemp(join(tmpdir(), 'fs-tls-'));
  const path = join(directory, 'certificate.pem');
  await writeFile(path, cert);
  return { key, cert, path, [Symbol.asyncDispose]: () => rm(directory, { recursive: true, force: true }) };
}
