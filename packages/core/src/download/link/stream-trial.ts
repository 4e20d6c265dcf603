import { KIB, MIB } from '../../support/sizes.js';

/** Times here are counted in round trips. Bytes come in a burst each round trip, so a rate is taken over two. */
const SAMPLE_ROUNDS = 2;
/** A stream is not up to speed, and must not be disturbed, while it is this young or gains this much with a sample. */
const SLOW_START_ROUNDS = 8;
const GROWING = 1.25;
/** A connection that is silent for this long, and a sample, starts slowly again. */
const COOLING_MS = 200;
/** A trial asks for what the stream brings in this long. A transfer must be far longer to gain from its verdict. */
const TRIAL_ROUNDS = 2;
const WORTH_ROUNDS = 30;
/** The stream must go on beside it until its requests have connected and ended. */
const LASTING_ROUNDS = 8;
const MIN_REQUEST_BYTES = 32 * KIB;
/** Handshakes take this long to compute, which spreads the requests out however short the round trip is. */
const COMPUTING_MS = 20;
/** The total must rise by this part, or by less if it does so again. A stream that catches up after a loss can feign that, but not the larger gain. */
const PAYOFF = 0.55;
const SURE_PAYOFF = 1.5;
/** Requests that take this much longer than their round trips have met the queue of a full link. */
const QUEUED = 1.25;
/** What the first round trip of a connection carries. Each further one doubles it. */
const FIRST_WINDOW_BYTES = 18 * KIB;
/** Requests larger than this would overflow such a queue, and slow the stream for seconds. */
const HARMLESS_BYTES = 128 * KIB;
/** A trial that shows too little of the link's room is soon repeated at twice the size, this many times. */
const MAX_DOUBTS = 2;
const DILUTION = 6;
/** How long until the next trial. One that met a queue counts for most, unless the stream slows to this part of its rate. */
const REST_ROUNDS = { full: 500, unproved: 125, doubt: 4 };
const SLOWED = 0.6;
/** From this far away a sender's buffer holds a stream below 35 MiB/s, and a trial takes seconds. */
const VERY_FAR_MS = 100;
/** There a transfer this long does without one, once the link has carried this much in a round trip. */
const VERY_FAR_BYTES = 100 * MIB;
const BRISK_BYTES = 256 * KIB;

type Finding = 'pays' | keyof typeof REST_ROUNDS;

interface Mark {
  readonly at: number;
  readonly delivered: number;
}

const rateBetween = (from: Mark, to: Mark): number => (to.delivered - from.delivered) / Math.max(1, to.at - from.at);

/** A trial of `count` requests of `each` bytes. */
interface Running {
  readonly count: number;
  readonly each: number;
  readonly from: Mark;
  /** When an eighth of its bytes had come. Before that they are too few to tell. */
  felt?: Mark;
  /** The total before then. */
  rate: number;
  /** Its bytes since the last of those marks. */
  received: number;
  ended: number;
  queued: number;
}

/**
 * Finds out whether one stream fills a far link. Once it is up to speed, a few short requests are sent beside it. If the
 * total rises, there is room for more. Times are milliseconds on the caller's clock, and rates are bytes in one.
 */
export class StreamTrial {
  #verdict?: { finding: Finding; at: number; rate: number; doubts: number };
  #running?: Running;
  #delivered = 0;
  #flowingSince = 0;
  #heardAt = -Infinity;
  /** One for each of the last few round trips, the latest first. */
  #marks: Mark[] = [];

  /** `times` gives the round trip, the quickest answer, and the part of that which is surely the store's own wait. */
  constructor(private readonly times: () => { roundMs: number; answerMs: number; waitMs: number }) {}

  /** When more streams were found to raise the total, if they were. */
  get paidAt(): number | undefined {
    return this.#verdict?.finding === 'pays' ? this.#verdict.at : undefined;
  }

  /** Bytes have come, for any request. */
  deliver(bytes: number, now: number): void {
    const { roundMs } = this.times();
    this.#delivered += bytes;
    if (now - this.#heardAt > COOLING_MS + 2 * roundMs) [this.#flowingSince, this.#marks] = [now, []];
    if (now - (this.#marks[0]?.at ?? -Infinity) >= roundMs)
      this.#marks = [this.#markAt(now), ...this.#marks.slice(0, 2 * SAMPLE_ROUNDS)];
    this.#heardAt = now;
  }

  /** Begins a trial, if one is due with `bytesLeft` to go, and gives the length of each of its `count` requests. */
  begin(bytesLeft: number, count: number, now: number): number | undefined {
    const [{ roundMs, waitMs }, verdict] = [this.times(), this.#verdict];
    // A lost packet holds up one sample, and swells the next.
    const [latest, earlier] = [this.#sample(0), this.#sample(SAMPLE_ROUNDS)];
    const rate = Math.max(latest, earlier);
    if (!verdict && roundMs >= VERY_FAR_MS && bytesLeft >= VERY_FAR_BYTES && rate * roundMs >= BRISK_BYTES)
      return void (this.#verdict = { finding: 'pays', at: now, rate, doubts: 0 });
    const isUpToSpeed = now - this.#flowingSince >= SLOW_START_ROUNDS * roundMs && latest <= GROWING * earlier;
    if (this.#running || !isUpToSpeed) return undefined;
    // The store's wait spreads the requests out as well.
    const unitMs = Math.max(roundMs, COMPUTING_MS, waitMs) * 2 ** (verdict?.doubts ?? 0);
    if (verdict?.finding === 'pays') return undefined;
    const restRounds = !verdict
      ? 0
      : Math.min(REST_ROUNDS[verdict.finding], rate < SLOWED * verdict.rate ? WORTH_ROUNDS : Infinity);
    if (verdict && now - verdict.at < restRounds * unitMs) return undefined;
    // A program that has read much, file after file, is likely to read as much again.
    if (Math.max(bytesLeft, this.#delivered) < WORTH_ROUNDS * unitMs * rate) return undefined;
    if (bytesLeft < LASTING_ROUNDS * unitMs * rate) return undefined;
    const each = Math.max(MIN_REQUEST_BYTES, Math.ceil((TRIAL_ROUNDS * unitMs * rate) / count));
    this.#running = { count, each, from: this.#markAt(now), rate, received: 0, ended: 0, queued: 0 };
    return each;
  }

  /** Bytes of the trial's own have come. Tells whether that ends it, because even the first have met a queue. */
  receive(bytes: number, now: number): boolean {
    const trial = this.#running!;
    const { roundMs, answerMs } = this.times();
    const isFirst = !trial.felt && trial.received === 0;
    const isLate = now - trial.from.at > QUEUED * (3 * roundMs + answerMs) + COMPUTING_MS;
    if (isFirst && isLate && trial.each > HARMLESS_BYTES) return this.#judge('full', now);
    trial.received += bytes;
    if (trial.felt || trial.received < (trial.count * trial.each) / 8) return false;
    trial.felt = this.#markAt(now);
    // A stall would lower the rate since the trial began, and a burst raise the one before.
    const since = rateBetween(trial.from, trial.felt);
    trial.rate = Math.max(since, (since + trial.rate) / 2);
    trial.received = 0;
    return false;
  }

  /** One of its requests has ended, `tookMs` after its first byte. Tells whether that ends it: it waits for no straggler. */
  end(tookMs: number, now: number): boolean {
    const trial = this.#running!;
    const { count, each, felt, rate, received } = trial;
    const freeMs = Math.max(2, Math.log2(each / FIRST_WINDOW_BYTES)) * this.times().roundMs + each / rate;
    if (tookMs > QUEUED * freeMs + COMPUTING_MS / 2) trial.queued++;
    if (++trial.ended < 0.75 * count) return false;
    if (!felt) return this.#judge('unproved', now);
    const isFull = trial.queued > trial.ended / 2;
    const alone = rate * (now - felt.at);
    const gained = this.#delivered - felt.delivered - alone;
    const doubts = this.#verdict?.doubts ?? 0;
    if (gained > (isFull ? SURE_PAYOFF : PAYOFF / (1 + doubts)) * alone) return this.#judge('pays', now);
    const isInDoubt = doubts < MAX_DOUBTS && (gained > received / 3 || alone > DILUTION * received);
    return this.#judge(isFull ? 'full' : isInDoubt ? 'doubt' : 'unproved', now);
  }

  /** Gives a trial up, with no verdict. */
  cancel(): void {
    this.#running = undefined;
  }

  #judge(finding: Finding, at: number): true {
    const doubts = finding === 'doubt' ? (this.#verdict?.doubts ?? 0) + 1 : 0;
    this.#verdict = { finding, at, rate: this.#running!.rate, doubts };
    this.#running = undefined;
    return true;
  }

  #markAt(at: number): Mark {
    return { at, delivered: this.#delivered };
  }

  #sample(roundsAgo: number): number {
    const from = this.#marks[roundsAgo + SAMPLE_ROUNDS];
    return from ? rateBetween(from, this.#marks[roundsAgo]!) : 0;
  }
}
