import { KIB, MIB, ceilPowerOfTwo, floorPowerOfTwo } from '../../support/sizes.js';
import { HedgePolicy } from './hedge-policy.js';
import { Recent } from './recent.js';
import { StreamTrial } from './stream-trial.js';

/** Nearer than this, a new connection is at full speed before the store has found the file. */
const FAR_MS = 4;
/**
 * On a near link, the flight holds this many waits for an answer whatever its requests need, up to one wait of the fastest
 * link that a program can read. A link that is not yet full thus fills in a wait or two, and a slow one is not flooded.
 */
const GENEROUS_WAITS = 8;
const FIRST_GENEROUS_WAITS = 20;
/** A queue makes answers late, which must not call for ever more requests. */
const MAX_GENEROUS_MS = 1500;
const FASTEST_BYTES_PER_MS = 1.3 * MIB;
/** That wait is not much more than the quickest, which is far from the usual one if a store is uneven. So this much is allowed. */
const GENEROUS_BYTES = 32 * MIB;
/** On a far link, slow start and loss hold each stream back in proportion to the round trip. */
const ROUND_TRIP_MS_PER_STREAM = 7;
/** Fewer leave the link idle between their requests, and do worse than one. */
export const MIN_STREAMS = 8;
const MAX_STREAMS = 32;
const MIN_REQUEST_BYTES = MIB;
/** One stream takes about a round trip over this many bytes, so smaller requests save little time. */
export const PROMPT_BYTES = 2 * MIB;
/** One stream takes about as long over this as a few round trips do. Only a very fast link gets larger requests. */
const USUAL_REQUEST_BYTES = 4 * MIB;
/** A file takes as long as its last request, so it is cut into prompt ones until it has this many. */
const FILE_PIECES = 64;
/** What read-ahead holds of a file by default. */
const USUAL_ROOM_BYTES = 112 * MIB;
/** Each request costs CPU and money: there are about 12 a second until they reach the usual size, and 200 at most. */
const REQUEST_MS = 80;
const MIN_REQUEST_MS = 5;
const LONG_WAIT_MS = 50;
/** Where one far stream is slow, many are needed, and each holds its memory for as long as it takes. */
const MAX_STREAM_MS = 120;
/** What one stream is taken to need until one has been seen, and the least that is believed of it. */
const USUAL_MS_PER_MIB = 50;
const FASTEST_MS_PER_MIB = 16;
/** The best rate fades with each request, and more with a long one, so that a link that has slowed is noticed. */
const RATE_DECAY = 0.98;
/** Fewer bytes than this say much about latency, and nothing about the rate. */
const TELLING_BYTES = 128 * KIB;
/** The flight covers this many undisturbed requests. */
const REQUEST_GAIN = 1.1;
const FAR_GAIN = 1.5;
/** A program's first request may compute for this long, to find credentials and to load certificates. */
const STARTING_MS = 100;
/** One request that does not run on may only have met the end of its range. */
const MAX_MISSES = 2;

/** What the model needs to remember about a request in flight. */
export interface Departure {
  readonly at: number;
  readonly delivered: number;
}

/**
 * What the link to one store can do, from the requests of all its readers. Times are milliseconds on the caller's clock.
 *
 * The flight is at least the rate multiplied by somewhat more than the time that an undisturbed request takes. Until the
 * link is full a larger flight raises the rate, which raises the flight; after that, neither moves.
 */
export class LinkModel {
  readonly hedging: HedgePolicy = new HedgePolicy(() => this.#roundTripMs ?? 0);
  readonly trial: StreamTrial = new StreamTrial(() => {
    const [roundMs, answerMs] = [this.#roundTripMs!, this.#latencyMs];
    // The quickest answer may have had four round trips before it.
    return { roundMs, answerMs, waitMs: answerMs - 4 * roundMs - (this.#answerMs.count > 1 ? 0 : STARTING_MS) };
  });
  #roundTripMs?: number;
  /** Requests in a row that were to run on, and did not. */
  #misses = 0;
  #stoppedAt?: number;
  #delivered = 0;
  #rate = MIB / USUAL_MS_PER_MIB;
  #measured = false;
  #latencyMs = Infinity;
  /** The shortest time seen for a request of each size. */
  readonly #fastestMs = new Map<number, number>();
  /** What `#undisturbedMs` has worked out since the last request ended. */
  readonly #workedOutMs = new Map<number, number>();
  readonly #msPerMib = new Recent(8);
  readonly #answerMs = new Recent(32);

  constructor(private readonly holdsBodies = false) {}

  /** In bytes a millisecond. Until it has been seen, that of a usual stream. */
  get rate(): number {
    return this.#rate;
  }

  /** The shortest that a handshake has shown, which leaves out the store's own wait. Only our transports tell it. */
  get roundTripMs(): number | undefined {
    return this.#roundTripMs;
  }

  /** A request can be held back between reads, for all that has been seen. */
  get runsOn(): boolean {
    return this.holdsBodies && this.#stoppedAt === undefined;
  }

  /** When one stream was found not to do, if it was. */
  get manySince(): number | undefined {
    return this.trial.paidAt ?? this.#stoppedAt;
  }

  /** Neighbouring bytes are best fetched by one request: connections are dear here, and more have not been seen to pay. */
  get oneStream(): boolean {
    return this.far && this.runsOn && this.trial.paidAt === undefined;
  }

  /** So much comes sooner by one request than by several, since each further one waits for an answer of its own. */
  get soloBytes(): number {
    const bytes = (MIB * this.#answerMs.quantile(0.5)) / Math.max(this.#streamMsPerMib, FASTEST_MS_PER_MIB);
    return PROMPT_BYTES * (1 + Math.floor(bytes / PROMPT_BYTES));
  }

  /** How far the request that opens a file should run on, for a reader that wants all of it. */
  get openingRunBytes(): number {
    // Before the first answer nothing is known, and a needless run costs less than a needless round trip.
    return this.oneStream || this.#answerMs.count === 0 ? Infinity : this.soloBytes;
  }

  /** False once the source has shown that, unlike a cached file, it is much slower than a copy. */
  get instant(): boolean {
    return this.#msPerMib.count < 8 || this.#msPerMib.quantile(0) < 1;
  }

  get #streamMsPerMib(): number {
    return this.#measured ? Math.max(0, this.#undisturbedMs(MIB) - this.#latencyMs) : USUAL_MS_PER_MIB;
  }

  get #leastStreams(): number {
    return Math.max(MIN_STREAMS, Math.min(MAX_STREAMS, Math.round(this.#roundTripMs! / ROUND_TRIP_MS_PER_STREAM)));
  }

  /** A new connection takes longer to get up to speed than a request takes. */
  get far(): boolean {
    return (this.#roundTripMs ?? 0) >= FAR_MS;
  }

  /** How many bytes to ask for at a time, of a file of `size`, where `roomBytes` of it can be held. */
  requestBytes(
    { maxConcurrency, size = Infinity }: { maxConcurrency: number; size?: number },
    roomBytes = USUAL_ROOM_BYTES,
  ): number {
    // The first bytes come while connections are being made, which slows them.
    if (this.#delivered < PROMPT_BYTES && !this.far) return PROMPT_BYTES;
    // Few requests at once must each be large, or latency takes most of their time.
    const streams = Math.min(maxConcurrency, this.far ? this.#leastStreams : Infinity);
    const needed = this.#rate * Math.max(MIN_REQUEST_MS, (4 * this.#answerMs.quantile(this.far ? 0 : 0.5)) / streams);
    const brief = this.far ? (MIB * MAX_STREAM_MS) / this.#streamMsPerMib : Infinity;
    const usual = Math.min(USUAL_REQUEST_BYTES, this.#rate * REQUEST_MS, brief);
    const most = Math.max(PROMPT_BYTES, size / FILE_PIECES);
    let bytes = Math.max(MIN_REQUEST_BYTES, floorPowerOfTwo(Math.min(1.4 * Math.max(needed, usual), most)));
    // The blocks behind a slow one need room too. Where that is short, it goes further in requests that end sooner.
    const least = Math.max(MIN_REQUEST_BYTES, roomBytes / maxConcurrency);
    const helps = (): boolean => this.#undisturbedMs(bytes / 2) < 0.9 * this.#undisturbedMs(bytes);
    // Where answers are quick, a large flight is more likely a queue than a need.
    const cramped = this.far || this.#latencyMs >= LONG_WAIT_MS ? roomBytes / 2 : 2 * roomBytes;
    while (bytes / 2 >= least && this.flightBytes(bytes) > cramped && helps()) bytes /= 2;
    return bytes;
  }

  /** How many bytes to keep in flight, in requests of `requestBytes`. */
  flightBytes(requestBytes: number): number {
    const modelled = this.#rate * this.#undisturbedMs(requestBytes);
    if (this.far) {
      const unevenMs = Math.min(this.#answerMs.quantile(0.5), 4 * this.#latencyMs) - this.#latencyMs;
      return Math.max(this.#leastStreams * requestBytes, FAR_GAIN * (modelled + this.#rate * unevenMs));
    }
    const waitMs = this.#answerMs.quantile(0.25);
    const waits = this.#delivered < 2 * PROMPT_BYTES ? FIRST_GENEROUS_WAITS : GENEROUS_WAITS;
    const most = Math.max(GENEROUS_BYTES, FASTEST_BYTES_PER_MS * Math.min(waitMs, 1.5 * this.#latencyMs));
    const generous = Math.min(most, this.#rate * Math.min(waits * waitMs, MAX_GENEROUS_MS));
    return Math.max(generous, 2 * requestBytes, REQUEST_GAIN * modelled);
  }

  /** How long a request takes that has the link to itself; 0 until one has ended. */
  #undisturbedMs(length: number): number {
    let ms = this.#workedOutMs.get(length);
    if (ms === undefined) this.#workedOutMs.set(length, (ms = this.#workOutUndisturbedMs(length)));
    return ms;
  }

  #workOutUndisturbedMs(length: number): number {
    if (this.#fastestMs.size === 0) return 0;
    // Requests of this size may all have met a full link, so the smaller ones before them set a bound.
    const smallest = Math.min(length, Math.max(...this.#fastestMs.keys())) / 4;
    let transferMs = Infinity;
    for (const [size, ms] of this.#fastestMs) {
      if (size >= smallest) transferMs = Math.min(transferMs, (Math.max(0, ms - this.#latencyMs) * length) / size);
    }
    return this.#latencyMs + transferMs;
  }

  /** A connection to the store has shown its round trip. */
  readonly connected = (roundTripMs: number): void => {
    this.#roundTripMs = Math.min(roundTripMs, this.#roundTripMs ?? Infinity);
  };

  /** A block has ended, and its request `isHeld` for the next or not. A server may cap ranges, and a layer drop `runEnd`. */
  ranOn(isHeld: boolean, now: number): void {
    this.#misses = isHeld ? 0 : this.#misses + 1;
    if (this.#misses === MAX_MISSES) this.stopRunningOn(now);
  }

  /** Long requests have proved of no use. */
  stopRunningOn(now: number): void {
    this.#stoppedAt ??= now;
  }

  depart(now: number): Departure {
    return { at: now, delivered: this.#delivered };
  }

  /** The first bytes of a request have come. */
  answer(departure: Departure, now: number): void {
    this.#answerMs.add(now - departure.at);
    this.#latencyMs = Math.min(this.#latencyMs, now - departure.at);
    this.#workedOutMs.clear();
  }

  /** Bytes have come. */
  deliver(bytes: number, now: number): void {
    this.#delivered += bytes;
    if (this.oneStream) this.trial.deliver(bytes, now);
  }

  /** `length` bytes are complete. Their request was answered at `answeredAt`, unless it ran on from earlier bytes. */
  arrive(departure: Departure, length: number, answeredAt: number | undefined, now: number): void {
    const durationMs = Math.max(now - departure.at, 0.001);
    const meanwhile = this.#delivered - departure.delivered;
    // Progress comes in bursts, so a request that ends before others are answered would get more than its share.
    const sharedMs = Math.max(durationMs, this.#answerMs.quantile(0.85));
    if (answeredAt === undefined) return this.#noteRate(meanwhile / sharedMs, durationMs);
    this.#msPerMib.add((durationMs * MIB) / length);
    if (meanwhile < TELLING_BYTES) return;

    // A request that had the link nearly to itself shows what it is like now, whatever it was before.
    const alone = meanwhile < 3 * length;
    if (!this.#measured) this.#rate = Math.min(this.#rate, meanwhile / Math.max(now - answeredAt, 1));
    else if (alone && length >= TELLING_BYTES && durationMs > 4 * this.#undisturbedMs(length)) {
      this.#fastestMs.clear();
      this.#latencyMs = answeredAt - departure.at;
      this.#rate = 0;
    }
    this.#noteRate(meanwhile / (alone ? durationMs : sharedMs), durationMs);
    const size = ceilPowerOfTwo(length);
    const scaledMs = this.#latencyMs + ((durationMs - this.#latencyMs) * size) / length;
    this.#fastestMs.set(size, Math.min(this.#fastestMs.get(size) ?? Infinity, scaledMs));
    this.#workedOutMs.clear();
  }

  #noteRate(rate: number, durationMs: number): void {
    this.#rate = Math.max(this.#rate * RATE_DECAY ** Math.max(1, durationMs / 200), rate);
    this.#measured = true;
  }
}
