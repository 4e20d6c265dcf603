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
/** What the two ends compute for TLS's handshake. */
const KEY_EXCHANGE_MS = 4;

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
        this.#shakeHands(connectedAt + KEY_EXCHANGE_MS, 3 * roundTripMs, (securedAt, tookMs) => {
          const control = this.wire.tcp === 'bbr' ? new Bbr(tookMs, this.#random) : new Cubic(tookMs);
          route = { clock, bottleneck: this.#bottleneck, control };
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
    const onArrival = (bytes: number): void => (onAnswer(this.wire.roundTripMs), body.arrive(bytes));
    const sender = new Sender(route, { body, bytesPerMs: bytesPerSecond / 1000, onArrival, onSent });
    clock.at(now + oneWayMs + latencyMs + lateMs, (at) => sender.start(at));
    body.once('close', () => clock.at(clock.now + oneWayMs, () => sender.stop()));
  }
}
