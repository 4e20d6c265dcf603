import type { Body } from '../body.js';
import type { VirtualClock } from '../virtual-clock.js';
import { PAYLOAD_BYTES, type Bottleneck } from './bottleneck.js';
import type { CongestionControl } from './congestion.js';

/** Linux lets a socket hold 4 MiB until it is acknowledged, but asks the server for more only when a third is free. */
const MAX_SEND_BUFFER_BYTES = (5 / 6) * 4 * 1024 * 1024;
/** Below that, Linux keeps the buffer at about this many windows. */
const SEND_BUFFER_WINDOWS = 3;
/** The receiver offers a small window until it has seen some traffic, which costs slow start about one round. */
const YOUNG_WINDOW_PACKETS = 60;
const YOUNG_PACKETS = 180;
/** Packets move in bursts, for speed. One is short beside the window, and takes a millisecond of the link at most. */
const BURSTS_PER_WINDOW = 16;
const MAX_BURST_PACKETS = 45;

/** Packets that travel together. */
interface Burst {
  /** The position in the body after its last byte. */
  readonly end: number;
  /** Those that are still to be acknowledged. */
  packets: number;
  hasArrived: boolean;
}

/** What lasts of a connection from one answer to the next. */
export interface Route {
  readonly clock: VirtualClock;
  readonly bottleneck: Bottleneck;
  readonly control: CongestionControl;
  acknowledgedPackets: number;
}

/** One answer, as the store's end of a connection sees it. */
export interface Sending {
  readonly body: Body;
  /** How fast the store writes to its socket. */
  readonly bytesPerMs: number;
  /** Told each time that more has arrived in order. */
  readonly onArrival: (bytes: number) => void;
  readonly onSent: (bytes: number) => void;
}

/** Sends one body by TCP, and again what was lost of it. */
export class Sender {
  /** In order, from the oldest that has not been acknowledged, and from the oldest that has not arrived. */
  readonly #unacknowledged: Burst[] = [];
  readonly #undelivered: Burst[] = [];
  readonly #lost: Burst[] = [];
  #latest?: Burst;
  #written = { bytes: 0, at: 0 };
  #sentBytes = 0;
  #acknowledgedBytes = 0;
  #packetsInFlight = 0;
  #starvedAt = 0;
  #acknowledgedSentAt = 0;
  #pacedUntil = 0;
  #wakeAt = Infinity;
  #isStopped = false;

  constructor(
    private readonly route: Route,
    private readonly sending: Sending,
  ) {}

  start(now: number): void {
    this.#written.at = this.#starvedAt = now;
    this.route.control.wake(now);
    this.#pump(now);
  }

  /** The receiver's reset has come. What is in flight goes on. */
  stop(): void {
    this.#isStopped = true;
  }

  #pump(now: number): void {
    const { control, bottleneck } = this.route;
    while (!this.#isStopped) {
      if (now < this.#pacedUntil) return this.#wake(this.#pacedUntil);
      const offered = this.route.acknowledgedPackets < YOUNG_PACKETS ? YOUNG_WINDOW_PACKETS : Infinity;
      const window = Math.min(control.windowPackets, offered);
      const most = Math.min(window / BURSTS_PER_WINDOW, bottleneck.packetsPerMs, MAX_BURST_PACKETS);
      const packets = this.#lost[0]?.packets ?? Math.max(2, Math.floor(most));
      // The first repair goes out at once, although the loss has shrunk the window.
      const isUrgent = this.#lost[0] !== undefined && this.#lost[0] === this.#unacknowledged[0];
      if (!isUrgent && this.#packetsInFlight > 0 && this.#packetsInFlight + packets / 2 > window) return;
      const burst = this.#lost.shift() ?? this.#nextBurst(packets, now);
      if (!burst) return void (this.#starvedAt = now);
      this.#send(burst, now);
    }
  }

  /** The next bytes, if the store has written them and both ends have room. */
  #nextBurst(packets: number, now: number): Burst | undefined {
    const { clock, control, bottleneck } = this.route;
    const { body, bytesPerMs, onSent } = this.sending;
    if (this.#latest && this.#sentBytes === body.length) return undefined;
    const end = Math.min(body.length, this.#sentBytes + packets * PAYLOAD_BYTES);
    const bufferBytes = Math.min(MAX_SEND_BUFFER_BYTES, SEND_BUFFER_WINDOWS * control.windowPackets * PAYLOAD_BYTES);
    const bufferEnd = this.#acknowledgedBytes + bufferBytes;
    const earned = bytesPerMs === Infinity ? Infinity : (now - this.#written.at) * bytesPerMs;
    this.#written = { bytes: Math.min(bufferEnd, this.#written.bytes + earned), at: now };
    if (end > bufferEnd) return undefined;
    if (end > this.#written.bytes + 1) return void this.#wake(now + (end - this.#written.bytes) / bytesPerMs);
    if (end > body.windowEnd) return void (body.onRoom = () => this.#wake(clock.now + bottleneck.oneWayMs));
    const burst = { end, packets: Math.max(1, Math.ceil((end - this.#sentBytes) / PAYLOAD_BYTES)), hasArrived: false };
    onSent(end - this.#sentBytes);
    this.#sentBytes = end;
    this.#unacknowledged.push(burst);
    this.#undelivered.push(burst);
    return burst;
  }

  #send(burst: Burst, sentAt: number): void {
    const { clock, control, bottleneck } = this.route;
    const { packets } = burst;
    const { arrivesAt, lostPackets } = bottleneck.carry(packets, sentAt);
    const isRestart = this.#packetsInFlight === 0;
    const isStarved = this.#starvedAt > this.#acknowledgedSentAt;
    const onAck = control.send({
      at: sentAt,
      packetsInFlight: (this.#packetsInFlight += packets),
      isRestart,
      isStarved,
    });
    this.#pacedUntil = sentAt + packets / control.packetsPerMs;
    this.#latest = burst;
    const hear = (now: number): void => {
      this.#acknowledgedSentAt = sentAt;
      this.route.acknowledgedPackets += packets - lostPackets;
      onAck(now, packets - lostPackets, lostPackets, (this.#packetsInFlight -= packets));
      if ((burst.packets = lostPackets) > 0) this.#lost.push(burst);
      while (this.#unacknowledged[0]?.packets === 0) this.#acknowledgedBytes = this.#unacknowledged.shift()!.end;
      this.#pump(now);
    };
    if (lostPackets === 0) clock.at(arrivesAt, () => this.#arrive(burst));
    clock.at(arrivesAt + bottleneck.oneWayMs, (now) => {
      // Only later packets show a loss. Without any, the sender probes after two round trips.
      if (lostPackets === packets && burst === this.#latest) clock.at(now + 2 * (now - sentAt), hear);
      else hear(now);
    });
  }

  #arrive(burst: Burst): void {
    burst.hasArrived = true;
    let last: Burst | undefined;
    while (this.#undelivered[0]?.hasArrived) last = this.#undelivered.shift();
    if (last) this.sending.onArrival(last.end);
  }

  #wake(at: number): void {
    if (this.#wakeAt <= at) return;
    this.#wakeAt = at;
    this.route.clock.at(at, (now) => {
      if (this.#wakeAt === at) this.#wakeAt = Infinity;
      this.#pump(now);
    });
  }
}
