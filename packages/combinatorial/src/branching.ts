import { type Box, NEARLY_WHOLE, type Problem } from "@chancebound/core/internal";
import { lawRows, tableMeans, typicalMoments } from "@chancebound/probability/internal";
import type { FeasibilityOracle } from "./oracle.js";

/** One side of a branch. */
export interface Branch {
  readonly box: Box;
  readonly variable: number;
  readonly isUp: boolean;
}

/** The typical size of each variable's random coefficients. */
export function randomSizes(problem: Problem): Float64Array {
  const sizes = new Float64Array(problem.variables.lower.length);
  for (const { row, parts } of problem.chance.flatMap((constraint) => lawRows(problem, constraint))) {
    const { starts, indices, values } = row.multipliers;
    const add = (position: number, size: number) => {
      for (let e = starts[position]; e < starts[position + 1]; e++)
        sizes[indices[e]] += Math.abs(values[e] * size) || Number.EPSILON;
    };
    for (const part of parts) {
      if (part.kind === "law") add(part.position, Math.hypot(...Object.values(typicalMoments(part.law))));
      else for (const [k, mean] of tableMeans(part).entries()) add(part.positions[k], mean);
    }
  }
  return sizes;
}

/** Even a branch that raised no bound is worth this share of the mean gain, so that its other side still counts. */
const LEAST_GAIN = 0.1;

/**
 * Chooses branches. A random term that the LP takes is worth branching on even at a whole value, since only fixed
 * terms enter the cuts with their true laws. Until there is a solution the largest goes first, and then pseudocosts decide.
 */
export class Branching {
  private readonly sizes: Float64Array;
  /** For each variable, down and then up: the summed rises of the bound, and their number. */
  private readonly gains: Float64Array;
  private readonly counts: Float64Array;
  private readonly all = { gain: 0, count: 0 };

  constructor(
    private readonly problem: Problem,
    private readonly oracles: readonly FeasibilityOracle[],
  ) {
    this.sizes = randomSizes(problem);
    this.gains = new Float64Array(2 * this.sizes.length);
    this.counts = new Float64Array(2 * this.sizes.length);
  }

  learn({ variable, isUp }: Branch, gain: number): void {
    if (!(gain >= 0 && gain < Infinity)) return;
    this.gains[2 * variable + Number(isUp)] += gain;
    this.counts[2 * variable + Number(isUp)]++;
    this.all.gain += gain;
    this.all.count++;
  }

  /** Two branches, the one to try first last. None if every choice that bears on the `failing` constraint is made. */
  branches(box: Box, x: Float64Array, failing: FeasibilityOracle | undefined): Branch[] {
    const { lower, upper } = box;
    const { sizes } = this;
    const best = (score: (j: number) => number) => {
      let [chosen, most] = [-1, 0];
      for (let j = 0; j < x.length; j++) {
        const value = this.problem.variables.integer[j] && lower[j] < upper[j] ? score(j) : 0;
        if (value > most) [chosen, most] = [j, value];
      }
      return chosen < 0 ? undefined : chosen;
    };
    const beyondNoise = (amount: number) => (amount > NEARLY_WHOLE ? amount : 0);
    const isSuspect = (j: number) => (failing ? [failing] : this.oracles).some(({ effects }) => effects.has(j));
    const taken = (j: number) => (sizes[j] > 0 && (!failing || isSuspect(j)) ? beyondNoise(x[j] - lower[j]) : 0);
    const j =
      best((k) => taken(k) && taken(k) * (this.all.gain > 0 ? this.pseudocost(k) : sizes[k])) ??
      best((k) => beyondNoise(Math.abs(x[k] - Math.round(x[k])))) ??
      best((k) => (isSuspect(k) ? sizes[k] + Number.EPSILON : 0));
    if (j === undefined) return [];
    const wanted = Math.min(upper[j], Math.max(lower[j] + 1, Math.ceil(x[j] - NEARLY_WHOLE)));
    // A wide range of a random term is halved, since only a narrow one gives a tight cut.
    const at = sizes[j] > 0 ? Math.min(wanted, Math.ceil((lower[j] + upper[j]) / 2)) : wanted;
    const both = [
      { box: { lower, upper: upper.with(j, at - 1) }, variable: j, isUp: false },
      { box: { lower: lower.with(j, at), upper }, variable: j, isUp: true },
    ];
    return x[j] > at - 1 ? both : both.reverse();
  }

  /** The product of the mean gains on the two sides, each of which starts at the mean over all variables. */
  private pseudocost(j: number): number {
    const mean = this.all.gain / this.all.count;
    const side = (i: number) => LEAST_GAIN + (this.gains[i] / mean + 1) / (this.counts[i] + 1);
    return side(2 * j) * side(2 * j + 1);
  }
}
