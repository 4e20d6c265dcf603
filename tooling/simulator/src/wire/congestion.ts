export const INITIAL_WINDOW_PACKETS = 10;

/** The state of a sender as some packets left. */
export interface Departure {
  at: number;
  /** With these. */
  packetsInFlight: number;
  /** Nothing else was in flight. */
  isRestart: boolean;
  /** The sender has run out of bytes since the oldest packet in flight left. */
  isStarved: boolean;
}

/** Told how many of the packets that left together were acknowledged at `now`, and how many are known to be lost. */
export type OnAck = (now: number, packets: number, lostPackets: number, packetsInFlight: number) => void;

/** How fast one connection may send. It lasts from request to request. */
export interface CongestionControl {
  readonly windowPackets: number;
  /** Infinity without pacing. */
  readonly packetsPerMs: number;
  /** An answer is about to start. */
  wake(now: number): void;
  send(departure: Departure): OnAck;
}
