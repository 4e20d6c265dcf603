/**
 * An option of `open` and `newByteChannel`, by which read-ahead asks for a channel that has sent no request yet. Its
 * first `readAt` or `readTail` finds the file, its size and its version, and a `size()` meanwhile shares that request.
 * Any provider may ignore it; a symbol is not seen by one that refuses unknown options.
 */
export const OPEN_LAZILY: unique symbol = Symbol.for('@fs/open-lazily');

/** Tells whether `options` have {@link OPEN_LAZILY}. */
export function opensLazily(options: object | undefined): boolean {
  return (options as { [OPEN_LAZILY]?: boolean } | undefined)?.[OPEN_LAZILY] === true;
}

/** An option of `open`, by which a stream or a copy tells read-ahead that it will read the whole file, in order. */
export const READ_WHOLE: unique symbol = Symbol.for('@fs/read-whole');
