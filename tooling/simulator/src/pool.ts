// These follow core's transport, which the simulated driver goes without: see its warmth.ts and agents.ts.
const KEPT_MS = 15_000;
const TELLING_BYTES = 64 * 1024;
const COOLING_MS = 200;

/** A connection, with what its last large body showed. */
export interface Kept {
  speed?: { bytesPerMs: number; at: number; halvingMs: number };
}

function speedOf({ speed }: Kept, now: number): number {
  return speed ? speed.bytesPerMs / 2 ** Math.floor((now - speed.at) / speed.halvingMs) : 0;
}

/** The idle connections. */
export class Pool<Connection extends Kept> {
  /** The last that was freed comes first. */
  #idle: { connection: Connection; since: number }[] = [];

  /** The one that was freed last, as Node's agent gives; or the fastest, as our transport does. */
  take(wantsFastest: boolean): Connection | undefined {
    const now = performance.now();
    this.#idle = this.#idle.filter(({ since }) => now - since < KEPT_MS);
    const speeds = this.#idle.map(({ connection }) => (wantsFastest ? speedOf(connection, now) : 0));
    return this.#idle.splice(speeds.indexOf(Math.max(...speeds)), 1)[0]?.connection;
  }

  /** A body of `bytes` has ended, `tookMs` after its headers. */
  give(connection: Connection, bytes: number, tookMs: number, roundTripMs: number): void {
    const now = performance.now();
    this.#idle.unshift({ connection, since: now });
    if (bytes < TELLING_BYTES) return;
    const least = tookMs < roundTripMs ? speedOf(connection, now) : 0;
    const bytesPerMs = Math.max(least, bytes / Math.max(1, tookMs + roundTripMs));
    connection.speed = { bytesPerMs, at: now, halvingMs: COOLING_MS + roundTripMs };
  }
}
