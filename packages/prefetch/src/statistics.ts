/** What a prefetching channel has done so far. Each read before the end counts as a hit, a near hit or a miss. */
export interface Statistics {
  /** Bytes given to the caller. */
  bytesReturned: number;
  /** Bytes received from the inner channel, used or not. */
  bytesRead: number;
  /** Time that reads spent waiting for bytes, summed over reads. */
  msWaitingForData: number;
  /** Time spent copying bytes to the caller. */
  msCopyingData: number;
  /** Time from the end of one read to the start of the next: the caller's own. */
  msBetweenCallsToRead: number;
  /** Reads whose bytes were all there. */
  nbHit: number;
  /** Reads whose first missing byte was on its way. */
  nbNearHit: number;
  /** Reads whose first missing byte nobody had asked for. */
  nbMiss: number;
  /** Reads that started before the end of the read before. */
  nbGoingBack: number;
  /** Reads that started at or past the end of the file. */
  nbReadsPastEnd: number;
  /** Ranges asked of the inner channel, hedges included. */
  nbRequests: number;
  /** Requests that repeated a slow one. */
  nbHedged: number;
  /** The most memory that the channel's buffers took at once. */
  peakBufferBytes: number;
}
