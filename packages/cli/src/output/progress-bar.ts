import { SingleBar } from 'cli-progress';
import { formatBytes } from './text.js';

const REFRESH_MS = 100;
// Long enough to smooth parts that finish in bursts, short enough to show a stall.
const RATE_WINDOW_MS = 5_000;
const BAR_CELLS = 20;

/** The bytes to expect, if that is known. A function is asked at each refresh. */
export type Total = number | undefined | (() => number);

function formatTime(seconds: number): string {
  if (!Number.isFinite(seconds)) return '--:--';
  const whole = Math.ceil(seconds);
  const pad = (value: number): string => String(Math.floor(value)).padStart(2, '0');
  return `${whole >= 3600 ? `${Math.floor(whole / 3600)}:` : ''}${pad((whole / 60) % 60)}:${pad(whole % 60)}`;
}

/** A line on standard error with the bytes so far, the rate and, if the total is known, the time left. */
export class ProgressBar {
  readonly #samples: { time: number; bytes: number }[] = [];
  readonly #bar = new SingleBar({
    stream: process.stderr,
    fps: 1000 / REFRESH_MS,
    clearOnComplete: true,
    forceRedraw: true,
    // Cuts a long line, where the default would change the terminal's mode and leave it so after a kill.
    linewrap: true,
    format: () => this.#line(),
  });

  /** `bytes` is asked at each refresh, so a transfer pays nothing for being watched. */
  constructor(
    private readonly bytes: () => number,
    private readonly total: Total,
  ) {
    this.#bar.start(1, 0);
  }

  /** Takes the bar off the screen while `print` writes a line, and draws it again below. */
  around<T>(print: () => T): T {
    this.#bar.stop();
    const result = print();
    this.#bar.start(1, 0);
    return result;
  }

  stop(): void {
    this.#bar.stop();
  }

  #line(): string {
    const now = { time: performance.now(), bytes: this.bytes() };
    this.#samples.push(now);
    while (now.time - this.#samples[0]!.time > RATE_WINDOW_MS) this.#samples.shift();
    const [oldest = now] = this.#samples;
    const rate = ((now.bytes - oldest.bytes) * 1000) / Math.max(1, now.time - oldest.time);
    const speed = `${formatBytes(rate)}/s`;
    const total = typeof this.total === 'function' ? this.total() : this.total;
    if (!total) return `${formatBytes(now.bytes)}  ${speed}`;
    const share = Math.min(1, now.bytes / total);
    const cells = '█'.repeat(Math.floor(share * BAR_CELLS)).padEnd(BAR_CELLS, '░');
    // The last parts of an upload are still on their way once they have all been handed over.
    if (share === 1) return `${cells} ${formatBytes(total)}  finishing…`;
    const left = formatTime(Math.max(0, total - now.bytes) / rate);
    return `${cells} ${Math.floor(share * 100)}%  ${formatBytes(now.bytes)} of ${formatBytes(total)}  ${speed}  ${left} left`;
  }
}
