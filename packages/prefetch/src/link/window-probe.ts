const STEP = 1.25;
/** A larger window is kept if it raises the rate by this much; a rate that moves less by itself is steady. */
const PAYOFF = 1.1;
/** A smaller window is kept if it costs less than this. */
const TOLERANCE = 0.04;
const MAX_FACTOR = 16;
const MAX_REST_EPOCHS = 64;

/**
 * Corrects the modelled window by trial, for a store whose fastest request says little about its usual one. Now and
 * then it changes `factor` for one epoch: a larger window is kept only if it helps, a smaller one if it does no harm.
 */
export class WindowProbe {
  #factor = 1;
  #epoch?: { at: number; delivered: number; waited: boolean };
  #previousRate = 0;
  /** What `factor` was multiplied by for this epoch. */
  #trial = 1;
  #downNext = false;
  #rest = 2;
  #nextRest = 4;

  /** What to multiply the modelled window by. */
  get factor(): number {
    return this.#factor;
  }

  /** The reader had to wait for data. */
  waited(): void {
    if (this.#epoch) this.#epoch.waited = true;
  }

  /** Notes the total `delivered` by `now`, and ends the epoch if it is `epochMs` old. */
  advance(now: number, delivered: number, epochMs: number): void {
    const epoch = this.#epoch;
    if (epoch && now - epoch.at < epochMs) return;
    this.#epoch = { at: now, delivered, waited: false };
    if (!epoch) return;
    const rate = (delivered - epoch.delivered) / (now - epoch.at);
    const change = rate / this.#previousRate;
    this.#previousRate = rate;
    if (this.#trial === 1) {
      // While the rate moves by itself, a trial would take the credit or the blame.
      if (Math.max(change, 1 / change) < PAYOFF && epoch.waited && --this.#rest < 0)
        this.#try(this.#downNext ? 1 / STEP : STEP);
    } else if (change >= (this.#trial > 1 ? PAYOFF : 1 - TOLERANCE)) {
      this.#try(this.#trial);
    } else {
      this.#factor /= this.#trial;
      this.#downNext = this.#trial > 1 && this.#factor > 1.01;
      this.#trial = 1;
      this.#rest = this.#nextRest;
      this.#nextRest = Math.min(MAX_REST_EPOCHS, this.#nextRest * 2);
    }
  }

  #try(step: number): void {
    const within = this.#factor * step > 0.99 && this.#factor * step <= MAX_FACTOR;
    this.#trial = within ? step : 1;
    this.#factor *= this.#trial;
    if (!within) this.#downNext = step > 1;
  }
}
