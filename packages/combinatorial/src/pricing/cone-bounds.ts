import { firstPassing, ROW_TOLERANCE } from "@chancebound/core/internal";
import { ascendingOrder } from "@chancebound/scenarios/internal";
import { type BinaryCone, largestMagnitude } from "@chancebound/solver/internal";
import { type DenseRow, dualize } from "./multipliers.js";
import { denseOver, type NodeBounds, type Remainder, type Requirement } from "./requirement.js";

const HALVINGS = 12;

/** gains · x ≥ needed + √(square + squares · x), over the free variables. */
interface DenseCone extends DenseRow {
  readonly square: number;
  readonly squares: Float64Array;
}

/**
 * With a multiplier λ, the least of Σ rⱼ xⱼ + λ √(square + squares · x) takes a first part of the variables with rⱼ < 0,
 * in the order of rⱼ / squaresⱼ (Shen, Coullard and Daskin 2003).
 */
function gainingOrder(reduced: Float64Array, squares: Float64Array): Int32Array {
  return ascendingOrder(reduced.map((cost, j) => (cost < 0 ? cost / squares[j] : 0))).filter((j) => reduced[j] < 0);
}

/** Whether the Lagrangian's best point at this multiplier meets the cone. */
function holdsAt(multiplier: number, costs: Float64Array, { gains, needed, square, squares }: DenseCone): boolean {
  const reduced = costs.map((cost, j) => cost - multiplier * gains[j]);
  let [sum, variance, gain] = [0, square, 0];
  let best = { value: multiplier * Math.sqrt(square), holds: 0 >= needed + Math.sqrt(square) };
  for (const j of gainingOrder(reduced, squares)) {
    [sum, variance, gain] = [sum + reduced[j], variance + squares[j], gain + gains[j]];
    const value = sum + multiplier * Math.sqrt(variance);
    if (value < best.value) best = { value, holds: gain >= needed + Math.sqrt(variance) };
  }
  return best.holds;
}

/** The Lagrangian bound of a normal row along a depth-first search, and the test of its best case. */
class ConeBounds implements NodeBounds {
  work: number;
  readonly root: number;
  readonly reduced: Float64Array;
  private readonly multiplier: number;
  private readonly order: Int32Array;
  /** The variable that was fixed at each depth, and the depth at which each variable last was. */
  private readonly path: Int32Array;
  private readonly depths: Int32Array;
  /** By depth: the fixed part of the Lagrangian, the variance so far, and the slack without it if the rest all help. */
  private readonly sums: Float64Array;
  private readonly variances: Float64Array;
  private readonly slacks: Float64Array;

  constructor(
    private readonly cone: DenseCone,
    { costs: given, ordinary }: Remainder,
  ) {
    const { gains, needed, square, squares } = cone;
    const size = given.length;
    const costs = given.slice();
    const constant = ordinary.length > 0 ? dualize(costs, ordinary) : 0;
    const unit = largestMagnitude(costs) / (largestMagnitude(gains) || 1);
    // The multiplier runs from 0 to far past any ratio of a cost to a gain.
    const stretched = (share: number) => (unit * share) / (1.001 - share) ** 2;
    this.multiplier = stretched(
      firstPassing((share) => holdsAt(stretched(share), costs, cone), { min: 0, max: 1 }, { halvings: HALVINGS }),
    );
    this.reduced = costs.map((cost, j) => cost - this.multiplier * gains[j]);
    this.order = gainingOrder(this.reduced, squares);
    [this.path, this.depths] = [new Int32Array(size).fill(-1), new Int32Array(size)];
    [this.sums, this.variances, this.slacks] = [0, 0, 0].map(() => new Float64Array(size + 1));
    this.sums[0] = constant + this.multiplier * needed;
    this.variances[0] = square;
    this.slacks[0] = gains.reduce((sum, gain) => sum + Math.max(0, gain), -needed);
    this.work = HALVINGS * (2000 + 150 * size);
    this.root = this.slacks[0] < Math.sqrt(square) ? Infinity : this.boundAt(0);
  }

  descend(depth: number, j: number, value: number, cutoff: number): boolean {
    const { sums, variances, slacks, cone } = this;
    this.path[depth] = j;
    this.depths[j] = depth;
    sums[depth + 1] = sums[depth] + value * this.reduced[j];
    variances[depth + 1] = variances[depth] + value * cone.squares[j];
    slacks[depth + 1] = slacks[depth] - Math.max(0, value ? -cone.gains[j] : cone.gains[j]);
    this.work += 80 + 4 * this.order.length;
    return slacks[depth + 1] >= Math.sqrt(variances[depth + 1]) && this.boundAt(depth + 1) < cutoff;
  }

  private boundAt(depth: number): number {
    const { order, path, depths, reduced, multiplier } = this;
    let sum = this.sums[depth];
    let variance = this.variances[depth];
    let least = sum + multiplier * Math.sqrt(variance);
    for (let at = 0; at < order.length; at++) {
      const j = order[at];
      if (depths[j] < depth && path[depths[j]] === j) continue;
      sum += reduced[j];
      variance += this.cone.squares[j];
      least = Math.min(least, sum + multiplier * Math.sqrt(variance));
    }
    return least;
  }
}

export function coneRequirement(
  variables: readonly number[],
  { linear, square, gains: variances }: BinaryCone,
): Requirement {
  const gains = denseOver(variables, linear).map((slope) => -slope);
  const squares = denseOver(variables, variances);
  const size = gains.reduce(
    (sum, gain) => sum + Math.abs(gain),
    Math.sqrt(squares.reduce((sum, one) => sum + one, square)),
  );
  const row = { gains, needed: linear.constant - 2 * ROW_TOLERANCE * size };
  return {
    typical: [{ ...linear, lower: -Infinity, upper: -linear.constant }],
    canHurt: (place, value) => (value ? gains[place] < 0 || squares[place] > 0 : gains[place] > 0),
    bounds(remainder) {
      const variance = remainder.onFree({ gains: squares, needed: -square });
      return new ConeBounds({ ...remainder.onFree(row), square: -variance.needed, squares: variance.gains }, remainder);
    },
  };
}
