import type { Hasher } from '../../support/checksum.js';

/** A 32-bit CRC as S3 and GCS write it: big-endian, in base64. */
export function encodeCrc(crc: number): string {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(crc);
  return bytes.toString('base64');
}

/** A {@link Hasher} from a function that continues a 32-bit CRC. */
export function crcHasher(extend: (bytes: Uint8Array, crc: number) => number): Hasher {
  let crc = 0;
  return { update: (bytes) => (crc = extend(bytes, crc)), digest: () => Buffer.from(encodeCrc(crc), 'base64') };
}
