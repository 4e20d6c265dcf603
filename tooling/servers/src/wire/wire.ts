const MIB = 2 ** 20;

/**
 * A path for packets between a client and a server. Unlike a `Link`, it leaves handshakes, slow start and recovery to
 * TCP. Each direction has the rate to itself, behind a queue that holds one round trip, or 20 ms if that is more.
 */
export interface Wire {
  roundTripMs: number;
  bytesPerSecond: number;
  /** The chance that a packet is lost, apart from those that find the queue full. */
  loss: number;
  /** The server sends no answer faster than this. */
  requestBytesPerSecond?: number;
}

/** A fast line to a store some way off, which one stream can fill. */
export const DESK_WIRE: Readonly<Wire> = Object.freeze({ roundTripMs: 40, bytesPerSecond: 60 * MIB, loss: 0 });

/** A line of 100 Mbit/s. */
export const LINE_WIRE: Readonly<Wire> = Object.freeze({ roundTripMs: 30, bytesPerSecond: 12 * MIB, loss: 0 });

/** The desk's wire, to a server that limits each request. */
export const CAPPED_WIRE: Readonly<Wire> = Object.freeze({ ...DESK_WIRE, requestBytesPerSecond: 8 * MIB });

/** Another continent, where loss keeps one stream far below the rate. */
export const LOSSY_WIRE: Readonly<Wire> = Object.freeze({ roundTripMs: 150, bytesPerSecond: 60 * MIB, loss: 0.0001 });
