import type { LookupAddress } from 'node:dns';

/** Long enough that few connections pay for finding an address dead, and about the life of a DNS answer. */
const SHUNNED_MS = 60_000;

/** The addresses of one name: which of them a new connection should try first. */
export class Addresses {
  #latest: readonly LookupAddress[] = [];
  /** The latest answer had nothing of the one before it, so the next may well be new again. */
  #rotates = false;
  readonly #failedAtMs = new Map<string, number>();

  get areMany(): boolean {
    return this.#rotates || this.#latest.length > 1;
  }

  /**
   * A lookup's `answer`, in the order to try it, with the least crowded first. Nothing is left out, so Node still falls
   * back on all. The resolver's choice of a family stands, since the other is mostly the same servers by a worse way.
   */
  order(answer: readonly LookupAddress[], crowding: (address: string) => number): LookupAddress[] {
    const isNew = ({ address }: LookupAddress): boolean => !this.#latest.some((one) => one.address === address);
    this.#rotates = this.#latest.length > 0 && answer.every(isNew);
    this.#latest = answer;
    const preferred = this.#preferred();
    const rank = (one: LookupAddress): number => (preferred.includes(one) ? 0 : this.#isShunned(one.address) ? 2 : 1);
    return answer.toSorted((a, b) => rank(a) - rank(b) || crowding(a.address) - crowding(b.address));
  }

  /** Tells whether a new connection is likely to go to none of `avoided`. */
  mayGiveOtherThan(avoided: readonly (string | undefined)[]): boolean {
    return this.#rotates || this.#preferred().some(({ address }) => !avoided.includes(address));
  }

  failed(address: string): void {
    for (const known of this.#failedAtMs.keys()) if (!this.#isShunned(known)) this.#failedAtMs.delete(known);
    this.#failedAtMs.set(address, performance.now());
  }

  answered(address: string): void {
    this.#failedAtMs.delete(address);
  }

  #preferred(): LookupAddress[] {
    const live = this.#latest.filter(({ address }) => !this.#isShunned(address));
    return live.filter(({ family }) => family === live[0]!.family);
  }

  #isShunned(address: string): boolean {
    return performance.now() - (this.#failedAtMs.get(address) ?? -Infinity) < SHUNNED_MS;
  }
}
