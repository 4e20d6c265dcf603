/** A request, as far as it says which bytes it wants. */
export interface Asking {
  method?: string;
  path?: string | null;
  headers?: object;
}

/** The first and the last byte that a GET asks for. */
function rangeOf({ method, headers }: Asking): [number, number] | undefined {
  const { range } = (headers ?? {}) as Record<string, unknown>;
  const [, first, last] = (method === 'GET' && /^bytes=(\d+)-(\d*)$/.exec(String(range))) || [];
  return first === undefined ? undefined : [Number(first), last ? Number(last) : Infinity];
}

/** Tells whether `request` is a hedge of `earlier`, which is in flight to the same server: it starts within that range. */
export function repeats(request: Asking, earlier: Asking): boolean {
  if (request.path !== earlier.path) return false;
  const [own, other] = [rangeOf(request), rangeOf(earlier)];
  return !!own && !!other && own[0] >= other[0] && own[0] <= other[1];
}
