/** Whose memory it is: the budget's, a loan beside a full budget, or the target of a read. */
export type LeaseKind = 'budget' | 'loan' | 'target';

/** A buffer with its users: a block, and a request that may write to it. It goes back when the last lets go. */
export class Lease {
  #users = 1;

  constructor(
    readonly bytes: Uint8Array,
    readonly kind: LeaseKind,
    private readonly giveBack?: (bytes: Uint8Array) => void,
  ) {}

  /** Adds a user. */
  share(): this {
    this.#users++;
    return this;
  }

  release(): void {
    if (--this.#users === 0) this.giveBack?.(this.bytes);
  }
}
