import { crc32c } from '@node-rs/crc32';
import type { Content } from '../content.js';
import { PATTERN_PERIOD, patternAt } from '../pattern.js';

const POLYNOMIAL = 0x82f63b78;
/** x^8, with the bits reflected as in the CRC itself. */
const ONE_BYTE = 0x00800000;

/** The product of two polynomials, modulo the CRC's. */
function multiply(a: number, b: number): number {
  let product = 0;
  for (; a !== 0; a <<= 1) {
    if (a & 0x80000000) product ^= b;
    b = (b >>> 1) ^ (b & 1 ? POLYNOMIAL : 0);
  }
  return product;
}

/** The CRC of two stretches of bytes, from the CRC of each. */
export function combine(first: number, second: number, secondLength: number): number {
  for (let power = ONE_BYTE, n = secondLength; n > 0; n = Math.floor(n / 2), power = multiply(power, power)) {
    if (n % 2) first = multiply(first, power);
  }
  return (first ^ second) >>> 0;
}

/** Whole periods are appended by doubling, so any length costs two periods of hashing at most. */
function extendByPattern(crc: number, position: number, length: number): number {
  let periods = Math.floor(length / PATTERN_PERIOD);
  let run = periods > 0 ? crc32c(patternAt(position, PATTERN_PERIOD)) : 0;
  for (let runBytes = PATTERN_PERIOD; periods > 0; periods = Math.floor(periods / 2), runBytes *= 2) {
    if (periods % 2) crc = combine(crc, run, runBytes);
    run = combine(run, run, runBytes);
  }
  const rest = length % PATTERN_PERIOD;
  return rest > 0 ? crc32c(patternAt(position, rest), crc) : crc;
}

/** The CRC32C of `content`, continued from `crc`. */
export function crc32cOf(content: Content, crc = 0): number {
  for (const segment of content.segments) {
    if (!Buffer.isBuffer(segment)) crc = extendByPattern(crc, segment.position, segment.length);
    else if (segment.length > 0) crc = crc32c(segment, crc);
  }
  return crc;
}
