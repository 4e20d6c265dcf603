const MIB = 2 ** 20;

/** A model of the network between a client and the store. Each direction has these rates to itself. */
export interface Link {
  /** From the end of a request to the first byte of its answer; the median, if it has a sigma. */
  latencyMs: number;
  /** The median, if it has a sigma. */
  requestBytesPerSecond: number;
  totalBytesPerSecond: number;
  /** With these, each request draws its latency and its rate from a log-normal distribution. */
  latencySigma?: number;
  requestRateSigma?: number;
  /** Of the draws. Default 1. */
  seed?: number;
  /** What a new connection costs. */
  connectMs?: number;
  /** A server that starts on this link speaks TLS. */
  tls?: boolean;
}

/** A cloud store without its unevenness or TLS. */
export const EVEN_LINK: Readonly<Link> = Object.freeze({
  latencyMs: 30,
  requestBytesPerSecond: 50 * MIB,
  totalBytesPerSecond: 400 * MIB,
});

/** A cloud store as a virtual machine sees it. */
export const CLOUD_LINK: Readonly<Link> = Object.freeze({
  ...EVEN_LINK,
  latencySigma: 0.5,
  requestRateSigma: 0.3,
  connectMs: 10,
  tls: true,
});

/** A cloud store from behind a line of 100 Mbit/s. */
export const HOME_LINK: Readonly<Link> = Object.freeze({
  latencyMs: 60,
  latencySigma: 0.2,
  requestBytesPerSecond: 50 * MIB,
  totalBytesPerSecond: 12 * MIB,
  connectMs: 80,
  tls: true,
});

/** A cloud store in a far region. */
export const DISTANT_LINK: Readonly<Link> = Object.freeze({
  latencyMs: 150,
  latencySigma: 0.2,
  requestBytesPerSecond: 15 * MIB,
  requestRateSigma: 0.3,
  totalBytesPerSecond: 250 * MIB,
  connectMs: 280,
  tls: true,
});

/** A busy store, where some requests are many times slower than most. */
export const LONG_TAIL_LINK: Readonly<Link> = Object.freeze({
  latencyMs: 50,
  latencySigma: 1,
  requestBytesPerSecond: 50 * MIB,
  requestRateSigma: 0.7,
  totalBytesPerSecond: 200 * MIB,
  connectMs: 10,
  tls: true,
});

/** The time source of a scheduler, in milliseconds. */
export interface Clock {
  now(): number;
  after(ms: number, callback: () => void): void;
}

/** One body on its way. */
export interface Transfer {
  /** How much to write at a time. */
  readonly sliceBytes: number;
  /** Pays for `bytes`. If that leaves a debt, the promise resolves when it is earned or the transfer is closed. */
  spend(bytes: number): Promise<void> | undefined;
  close(): void;
}

interface Account {
  readonly bytesPerMs: number;
  credit: number;
  unspentBytes: number;
  earnedUntilMs: number;
  wake?: () => void;
}

const TICK_MS = 2;
/** Credit that a transfer may keep. It absorbs late timers and brief back-pressure, and bounds a burst. */
const CARRY_MS = 10;
/** A pause of this process is made up for only this far. */
const MAX_CATCH_UP_MS = 25;
/** A body that takes less than this passes at once: waiting for a tick would be the larger error. */
const INSTANT_MS = 0.25;
const MAX_SLICE_BYTES = 128 * 1024;

/** A transfer that never waits. */
export const UNPACED: Transfer = { sliceBytes: 2 * MAX_SLICE_BYTES, spend: () => undefined, close: () => {} };

const SYSTEM_CLOCK: Clock = { now: () => performance.now(), after: (ms, callback) => void setTimeout(callback, ms) };

/** Shares one direction of a link fairly among its transfers, with one timer for all of them. */
export class LinkScheduler {
  readonly #accounts = new Set<Account>();
  readonly #clock: Clock;
  readonly #requestBytesPerSecond: number;
  readonly #totalBytesPerMs: number;
  #sharedUntilMs = 0;
  #ticking = false;

  constructor(link: Link, clock = SYSTEM_CLOCK) {
    if (!(link.latencyMs >= 0 && link.requestBytesPerSecond > 0 && link.totalBytesPerSecond > 0)) {
      throw new RangeError('A link needs a latency of zero or more, and rates above zero');
    }
    this.#clock = clock;
    this.#totalBytesPerMs = link.totalBytesPerSecond / 1000;
    this.#requestBytesPerSecond = link.requestBytesPerSecond;
  }

  /** Starts a transfer of `size` bytes (Infinity if unknown), which was due at `startMs`, at the rate that it drew. */
  open(size: number, startMs = this.#clock.now(), bytesPerSecond = this.#requestBytesPerSecond): Transfer {
    const bytesPerMs = Math.min(bytesPerSecond / 1000, this.#totalBytesPerMs);
    if (size <= bytesPerMs * INSTANT_MS) {
      this.#sharedUntilMs += size / this.#totalBytesPerMs || 0;
      return UNPACED;
    }
    if (this.#accounts.size === 0) this.#sharedUntilMs = Math.max(this.#sharedUntilMs, startMs);
    const account: Account = { bytesPerMs, credit: 0, unspentBytes: size, earnedUntilMs: startMs };
    this.#accounts.add(account);
    this.#schedule();
    return {
      sliceBytes: Math.min(MAX_SLICE_BYTES, Math.ceil(bytesPerMs * CARRY_MS)),
      spend: (bytes) => {
        account.credit -= bytes;
        account.unspentBytes -= bytes;
        if (account.credit >= 0 || !this.#accounts.has(account)) return undefined;
        this.#schedule();
        return new Promise((resolve) => (account.wake = resolve));
      },
      close: () => {
        this.#accounts.delete(account);
        account.wake?.();
      },
    };
  }

  #schedule(): void {
    if (this.#ticking) return;
    this.#ticking = true;
    this.#clock.after(TICK_MS, () => this.#tick());
  }

  #tick(): void {
    this.#ticking = false;
    const now = this.#clock.now();
    const earned = (sinceMs: number, bytesPerMs: number): number =>
      now > sinceMs ? Math.min(now - sinceMs, MAX_CATCH_UP_MS) * bytesPerMs : 0;
    const claims = Array.from(this.#accounts, (account) => {
      const room = Math.min(account.unspentBytes, account.bytesPerMs * CARRY_MS) - account.credit;
      return { account, bytes: Math.min(room, earned(account.earnedUntilMs, account.bytesPerMs)) };
    });
    // Smallest claims first: what a blocked or finishing transfer cannot use goes to the others.
    claims.sort((a, b) => a.bytes - b.bytes);
    let available = earned(this.#sharedUntilMs, this.#totalBytesPerMs);
    this.#sharedUntilMs = Math.max(this.#sharedUntilMs, now);
    claims.forEach(({ account, bytes }, i) => {
      const share = Math.min(bytes, available / (claims.length - i));
      available -= share;
      account.credit += share;
      account.earnedUntilMs = Math.max(account.earnedUntilMs, now);
      if (account.credit < 0) return;
      account.wake?.();
      account.wake = undefined;
    });
    if (claims.length > 0) this.#schedule();
  }
}
