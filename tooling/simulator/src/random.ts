import { createHash } from 'node:crypto';

/** Uniform numbers in [0, 1) from a seed. It is hashed, so that neighbouring seeds have nothing in common. */
export function seededRandom(seed: number | string): () => number {
  // Park and Miller's generator.
  const modulus = 2 ** 31 - 1;
  let state = (createHash('sha256').update(String(seed)).digest().readUInt32BE() % (modulus - 1)) + 1;
  return () => (state = (state * 48_271) % modulus) / modulus;
}
