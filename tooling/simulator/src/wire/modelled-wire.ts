import { LinkDraws, type Link, type Wire } from '@fs/servers';
import { Network, type Connection, type Exchange } from '../network.js';
import { seededRandom } from '../random.js';
import type { VirtualClock } from '../virtual-clock.js';
import { Bbr } from './bbr.js';
import { Bottleneck } from './bottleneck.js';
import { Cubic } from './cubic.js';
import { Sender, type Route } from './sender.js';

/** TCP's wait before it repeats a handshake's first packet, having no round trip to go by. */
const HANDSHAKE_TIMEOUT_MS = 1_000;
/** What the two ends compute for TLS's handshake, for one connection at a time. */
const KEY_EXCHANGE_MS = 4;
/** What they compute for a request, at most. Who loses at a full queue turns on less, so each seed has its own losers. */
const JITTER_MS = 2;
/**
 * TLS hands over whole records. The headers share the first with the body, as nginx sends them, and that is more than
 * a new connection may send in its first round trip.
 */
const RECORD_BYTES = 16 * 1024;

/** A wire, with the store at its far end. `latencyMs` is the store's own wait, by default none. */
export interface WireModel
  extends Wire, Partial<Pick<Link, 'latencyMs' | 'latencySigma' | 'requestRateSigma' | 'seed'>> {
  /** The store's congestion control. Default: cubic. */
  tcp?: 'cubic' | 'bbr';
}

/** TCP and TLS 1.3 across one bottleneck. */
export class ModelledWire extends Network {
  readonly #bottleneck: Bottleneck;
  readonly #draws: LinkDraws;
  readonly #random: () => number;
  #computingUntil = 0;

  constructor(
    private readonly wire: WireModel,
    private readonly clock: VirtualClock,
    lateMs?: (request: number) => number,
  ) {
    super(lateMs);
    const { latencyMs = 0, requestBytesPerSecond = Infinity, bytesPerSecond, seed = 1 } = wire;
    this.#random = seededRandom(seed);
    this.#bottleneck = new Bottleneck(wire, this.#random);
    this.#draws = new LinkDraws({ ...wire, latencyMs, requestBytesPerSecond, totalBytesPerSecond: bytesPerSecond });
  }

  protected connect(): Connection {
    const { clock } = this;
    let route: Route | undefined;
    return (exchange) => {
      if (route) return this.#ask(route, exchange, clock.now);
      this.#shakeHands(clock.now, HANDSHAKE_TIMEOUT_MS, (connectedAt, roundTripMs) => {
        this.#computingUntil = Math.max(this.#computingUntil, connectedAt) + KEY_EXCHANGE_MS;
        this.#shakeHands(this.#computingUntil, 3 * roundTripMs, (securedAt, tookMs) => {
          const control = this.wire.tcp === 'bbr' ? new Bbr(tookMs, this.#random) : new Cubic(tookMs);
          route = { clock, bottleneck: this.#bottleneck, control, acknowledgedPackets: 0 };
          this.#ask(route, exchange, securedAt);
        });
      });
    };
  }

  /** One round trip, whose answer waits in the queue like any other packet, and may be lost. */
  #shakeHands(startAt: number, timeoutMs: number, done: (at: number, tookMs: number) => void): void {
    this.clock.at(startAt + this.#bottleneck.oneWayMs, (now) => {
      const { arrivesAt, lostPackets } = this.#bottleneck.carry(1, now);
      if (lostPackets > 0) this.#shakeHands(startAt + timeoutMs, 2 * timeoutMs, done);
      else this.clock.at(arrivesAt, () => done(arrivesAt, arrivesAt - startAt));
    });
  }

  #ask(route: Route, { body, lateMs, onAnswer, onSent }: Exchange, now: number): void {
    if (body.destroyed) return;
    const [{ clock }, { oneWayMs }] = [this, this.#bottleneck];
    const { latencyMs, bytesPerSecond } = this.#draws.next();
    let readableBytes = 0;
    const onArrival = (arrivedBytes: number): void => {
      const bytes = arrivedBytes === body.length ? arrivedBytes : arrivedBytes - (arrivedBytes % RECORD_BYTES);
      if (bytes === readableBytes && bytes < body.length) return;
      readableBytes = bytes;
      setImmediate(() => (onAnswer(this.wire.roundTripMs), body.arrive(bytes)));
    };
    const sender = new Sender(route, { body, bytesPerMs: bytesPerSecond / 1000, onArrival, onSent });
    clock.at(now + oneWayMs + latencyMs + lateMs + JITTER_MS * this.#random(), (at) => sender.start(at));
    body.once('close', () => clock.at(clock.now + oneWayMs, () => sender.stop()));
  }
}
