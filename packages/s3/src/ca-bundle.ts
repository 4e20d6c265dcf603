import { X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { StoreError } from '@fs/core/driver';
import { messageOf } from '@fs/core/internal';
import { getHomeDir, getProfileName, parseKnownFiles } from '@smithy/core/config';

const CERTIFICATE = /-----BEGIN (?:TRUSTED |X509 )?CERTIFICATE-----[^-]*(?:-----END [A-Z\d ]+-----)?/g;

/** To parse a certificate takes long, and Node will do it again. A glance shows that a plain one is as long as it says. */
function looksWhole(block: string): boolean {
  const [, base64 = ''] =
    /^-----BEGIN CERTIFICATE-----\r?\n([A-Za-z\d+/=\r\n]+)-----END CERTIFICATE-----$/.exec(block) ?? [];
  const der = Buffer.from(base64, 'base64');
  return der.length > 4 && der.readUInt16BE(0) === 0x3082 && der.readUInt16BE(2) === der.length - 4;
}

/** Node would skip what it cannot parse, and then blame the server's certificate. */
async function readCertificates(path: string): Promise<string> {
  const text = await readFile(
    path.replace(/^~(?=[/\\])/, () => getHomeDir()),
    'latin1',
  );
  const blocks = text.match(CERTIFICATE);
  if (!blocks) throw new Error('it holds no certificate');
  return blocks.map((block) => (looksWhole(block) ? `${block}\n` : new X509Certificate(block).toString())).join('');
}

/**
 * The authorities that `AWS_CA_BUNDLE`, or else the profile's `ca_bundle`, names. They replace Node's built-in ones, and
 * those of `NODE_EXTRA_CA_CERTS` stay trusted beside them.
 */
export class CaBundle {
  readonly #variable = process.env.AWS_CA_BUNDLE;
  readonly #extraPath = process.env.NODE_EXTRA_CA_CERTS;
  #loading?: Promise<string | undefined>;

  constructor(private readonly profile: string | undefined) {}

  /** The certificates as PEM, if there is a bundle. It is read once, unless that fails. */
  certificates(): Promise<string | undefined> {
    return (this.#loading ??= this.#load().catch((error: unknown) => {
      this.#loading = undefined;
      throw error;
    }));
  }

  async #load(): Promise<string | undefined> {
    const { profile } = this;
    const name = getProfileName({ profile });
    const path = this.#variable || (await parseKnownFiles({ profile }))[name]?.ca_bundle;
    if (!path) return undefined;
    const setting = this.#variable ? 'AWS_CA_BUNDLE' : `ca_bundle of the profile ${name}`;
    const bundle = await readCertificates(path).catch((cause: unknown) => {
      const detail = `${setting} must name a file of PEM certificates, which ${path} is not (${messageOf(cause)})`;
      throw new StoreError('EINVAL', detail, { cause });
    });
    // Node only warns of a fault in this file. It comes last, because parsing stops at a damaged certificate.
    return bundle + (this.#extraPath ? await readFile(this.#extraPath, 'latin1').catch(() => '') : '');
  }
}
