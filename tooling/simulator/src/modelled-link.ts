import { LinkDraws, type Link } from '@fs/servers';
import { Network, type Connection, type Exchange } from './network.js';

const STEP_MS = 2;
/** A body is heard of in slices, as it is from a socket. */
const SLICE_BYTES = 64 * 1024;
/** These links are served on loopback, and spend their `connectMs` after TCP's handshake. */
const ROUND_TRIP_MS = 0.3;

interface Flow {
  readonly exchange: Exchange;
  readonly bytesPerMs: number;
  sent: number;
  told: number;
  sentAt: number;
}

/** A link without TCP: each request draws a latency and a rate, and those that flow share the total fairly. */
export class ModelledLink extends Network {
  readonly #flows = new Set<Flow>();
  #link: Link;
  #draws: LinkDraws;
  #stepper?: NodeJS.Timeout;
  #steppedAt = 0;

  constructor(link: Link, lateMs?: (request: number) => number) {
    super(lateMs);
    this.#link = link;
    this.#draws = new LinkDraws(link);
  }

  /** Makes it another link from now on. */
  change(link: Link): void {
    this.#link = link;
    this.#draws = new LinkDraws(link);
  }

  protected connect(): Connection {
    let connectMs = this.#link.connectMs ?? 0;
    return (exchange) => {
      const { latencyMs, bytesPerSecond } = this.#draws.next();
      const flow: Flow = { exchange, bytesPerMs: bytesPerSecond / 1000, sent: 0, told: 0, sentAt: 0 };
      const answer = (): void => {
        exchange.onAnswer(ROUND_TRIP_MS);
        if (exchange.body.length > 0) this.#start(flow);
      };
      const timer = setTimeout(answer, connectMs + latencyMs + exchange.lateMs);
      connectMs = 0;
      exchange.body.once('close', () => (clearTimeout(timer), this.#flows.delete(flow)));
    };
  }

  #start(flow: Flow): void {
    flow.sentAt = performance.now();
    this.#flows.add(flow);
    if (this.#stepper) return;
    this.#steppedAt = flow.sentAt;
    this.#stepper = setInterval(() => this.#step(), STEP_MS);
  }

  #step(): void {
    const now = performance.now();
    let available = ((now - this.#steppedAt) * this.#link.totalBytesPerSecond) / 1000;
    this.#steppedAt = now;
    const claims = Array.from(this.#flows, (flow) => ({
      flow,
      bytes: Math.min(flow.exchange.body.windowEnd - flow.sent, (now - flow.sentAt) * flow.bytesPerMs),
    }));
    // Smallest claims first: what a slow or finishing flow cannot use goes to the others.
    claims.sort((a, b) => a.bytes - b.bytes);
    claims.forEach(({ flow, bytes }, index) => {
      const share = Math.min(bytes, available / (claims.length - index));
      available -= share;
      flow.exchange.onSent(share);
      flow.sent += share;
      flow.sentAt = now;
    });
    for (const { flow } of claims) this.#tell(flow);
    if (this.#flows.size > 0) return;
    clearInterval(this.#stepper);
    this.#stepper = undefined;
  }

  #tell(flow: Flow): void {
    const { body } = flow.exchange;
    const sent = Math.round(flow.sent);
    if (sent === body.windowEnd) {
      this.#flows.delete(flow);
      if (sent < body.length) body.onRoom = () => this.#start(flow);
    } else if (sent - flow.told < SLICE_BYTES) {
      return;
    }
    body.arrive((flow.told = sent));
  }
}
