import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { makeCertificate, type Certificate } from './certificate.js';

/** A key with its certificate. */
export type Identity = Pick<Certificate, 'key' | 'cert' | 'path'>;

/** Runs a command whose processes trust a new certificate, which Node allows only from their start. Gives its exit code. */
export async function runTrusting(command: string, args: string[]): Promise<number> {
  await using certificate = await makeCertificate();
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: certificate.path, FS_TEST_TLS: JSON.stringify(certificate) };
  const [code] = (await once(spawn(command, args, { env, stdio: 'inherit' }), 'exit')) as [number | null];
  return code ?? 1;
}

/** The certificate that this process trusts, if it runs under {@link runTrusting}. */
export function trustedIdentity(): Identity | undefined {
  return process.env.FS_TEST_TLS ? (JSON.parse(process.env.FS_TEST_TLS) as Identity) : undefined;
}
