/** Below this, the call into Node costs more than it saves. */
const NATIVE_COPY_BYTES = 1024;

const { fill } = Buffer.prototype as {
  fill: (this: Uint8Array, source: Uint8Array, start: number, end: number) => void;
};

/** Tells whether other threads may reach `bytes`. */
export function isShared(bytes: Uint8Array): boolean {
  // Unlike `instanceof`, this holds across realms; unlike `util.types`, it does not leave JavaScript.
  return bytes.buffer[Symbol.toStringTag] === 'SharedArrayBuffer';
}

/**
 * As `target.set(source, offset)`, for when either may be shared. V8 copies shared memory a byte at a time unless both
 * sides are aligned alike, which takes five times as long as the `memcpy` behind `Buffer.fill`.
 */
export function copyBytes(source: Uint8Array, target: Uint8Array, offset: number): void {
  const end = offset + source.length;
  const native = source.length >= NATIVE_COPY_BYTES && end <= target.length && isShared(source) !== isShared(target);
  if (native) fill.call(target, source, offset, end);
  else target.set(source, offset);
}
