export const KIB = 1024;
export const MIB = 1024 * KIB;

/** The largest power of two that is not above `bytes`, and at least 1. Few sizes mean that buffers are reused. */
export function floorPowerOfTwo(bytes: number): number {
  return 2 ** Math.floor(Math.log2(Math.max(1, bytes)));
}

/** The smallest power of two that is not below `bytes`. */
export function ceilPowerOfTwo(bytes: number): number {
  return 2 ** Math.ceil(Math.log2(Math.max(1, bytes)));
}

/** The bytes of a file from `start` up to `end`, which is not among them. */
export interface Span {
  readonly start: number;
  readonly end: number;
}
