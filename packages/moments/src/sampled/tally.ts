import { firstPassing, type Interval } from "@chancebound/core/internal";

const HALVINGS = 40;

/** The relative entropy between two coins. */
function divergence(seen: number, truth: number): number {
  const term = (p: number, q: number) => p && p * Math.log(p / q);
  return term(seen, truth) + term(1 - seen, 1 - truth);
}

/** Sums over independent draws of a quantity between 0 and `most`, and of its square. */
export class Tally {
  sum = 0;
  squares = 0;

  /** A quantity that `isCoin` is always 0 or `most`. */
  constructor(
    readonly most: number,
    private readonly isCoin: boolean,
  ) {}

  add(value: number): void {
    this.sum += value;
    this.squares += value * value;
  }

  /** Holds the quantity's mean. Each end fails with a probability of at most `doubt`. */
  interval(count: number, doubt: number): Interval {
    const { most } = this;
    const mean = this.sum / count;
    if (this.isCoin) {
      // Chernoff's inequality.
      const seen = Math.min(1, mean / most);
      const isOut = (truth: number) => count * divergence(seen, truth) > -Math.log(doubt);
      const below = firstPassing((by) => isOut(seen - by), { min: 0, max: seen }, { halvings: HALVINGS });
      return {
        min: most * (seen - below),
        max: most * firstPassing(isOut, { min: seen, max: 1 }, { halvings: HALVINGS }),
      };
    }
    // Maurer and Pontil's (2009) empirical Bernstein inequality.
    const log = Math.log(2 / doubt);
    const variance = Math.max(0, this.squares - this.sum * mean) / (count - 1);
    const reach = Math.sqrt((2 * variance * log) / count) + (7 * most * log) / (3 * (count - 1));
    return { min: Math.max(0, mean - reach), max: Math.min(most, mean + reach) };
  }
}
