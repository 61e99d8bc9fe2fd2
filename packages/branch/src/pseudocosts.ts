import { type Box, NEARLY_WHOLE, ROUNDING } from "@chancebound/core/internal";
import type { HingeRelaxation } from "@chancebound/scenarios/internal";

/** Keeps a side without a gain from hiding the other in their product. */
const LEAST_GAIN = 1e-6;
/** Keeps a nearly whole value from making its gain per unit huge. */
const LEAST_DISTANCE = 0.02;
/** A scenario that falls short with a z below this has an infinite L. */
const NO_USAGE = 1e-300;

/** "Up" fails the scenario, or rounds the variable up. */
export interface Branch {
  readonly kind: "scenario" | "integer";
  readonly index: number;
  /** The scenario's z, or the variable's value. */
  readonly value: number;
  /** The budget slack that each side is expected to take. */
  readonly downGain: number;
  readonly upGain: number;
}

export interface Step {
  readonly branch: Branch;
  readonly up: boolean;
  readonly parentSlack: number;
}

/** The gain that is expected before any has been seen. */
const FIRST_GAIN = 0.1;

/** Running means of how much budget slack a branch took per unit of distance. */
class Pseudocosts {
  /** A sum and a count for each index, and then for all together. */
  constructor(private readonly tallies: Float64Array) {}

  add(index: number, gain: number): void {
    const { tallies } = this;
    tallies[2 * index] += gain;
    tallies[2 * index + 1]++;
    tallies[tallies.length - 2] += gain;
    tallies[tallies.length - 1]++;
  }

  /** The overall mean counts as one observation. */
  expected(index: number): number {
    const { tallies } = this;
    const overall = (tallies[tallies.length - 2] + FIRST_GAIN) / (tallies[tallies.length - 1] + 1);
    return (tallies[2 * index] + overall) / (tallies[2 * index + 1] + 1);
  }
}

/** Picks the branch whose two sides are expected to take the most budget slack, by the product of their pseudo-costs. */
export class PseudocostBranching {
  /** All that has been learned. */
  readonly tallies: Float64Array;
  private readonly gains: Record<Branch["kind"], readonly [down: Pseudocosts, up: Pseudocosts]>;

  constructor(
    private readonly relaxation: HingeRelaxation,
    private readonly integers: readonly number[],
  ) {
    const { count, lp } = relaxation.host;
    const [scenarios, variables] = [2 * (count + 1), 2 * (lp.x.length + 1)];
    this.tallies = new Float64Array(2 * (scenarios + variables));
    const side = (start: number, length: number) => new Pseudocosts(this.tallies.subarray(start, start + length));
    const pair = (start: number, length: number) => [side(start, length), side(start + length, length)] as const;
    this.gains = { scenario: pair(0, scenarios), integer: pair(2 * scenarios, variables) };
  }

  /** A pruned side, with no budget slack, shows only that the gain is at least the parent's budget slack. */
  learn({ branch: { kind, index, value }, up, parentSlack }: Step, budgetSlack: number): void {
    const gains = this.gains[kind][Number(up)];
    const gain = Math.max(0, parentSlack - budgetSlack) / distance(kind, value, up);
    if (budgetSlack > 0 || gain > gains.expected(index)) gains.add(index, gain);
  }

  /** Undefined if the point is whole and fails no more than the budgets allow. */
  choose({ lower, upper }: Box): Branch | undefined {
    const { host, usage, left, budgetSlack } = this.relaxation;
    const overspent = left.map((budget) => -budget);
    for (let i = 0; i < host.count; i++) if (usage[i] > 0) overspent[host.tableOf[i]] += host.weights[i];
    let best: Branch | undefined;
    let bestScore = 0;
    const consider = (kind: Branch["kind"], index: number, value: number) => {
      const gains = this.gains[kind];
      const downGain = Math.min(budgetSlack, gains[0].expected(index) * distance(kind, value, false));
      const upGain = Math.min(budgetSlack, gains[1].expected(index) * distance(kind, value, true));
      // Where L is infinite no branch takes budget slack, and the largest shortfall decides.
      const urge = kind === "scenario" && value < NO_USAGE ? 1 + Math.tanh(host.worstShortfall(index)) : 1;
      const score = (downGain + LEAST_GAIN * urge) * (upGain + LEAST_GAIN);
      if (score <= bestScore) return;
      bestScore = score;
      best = { kind, index, value, downGain, upGain };
    };
    for (const j of this.integers) {
      const value = host.lp.x[j];
      if (Math.abs(value - Math.round(value)) > NEARLY_WHOLE) consider("integer", j, value);
    }
    for (let i = 0; i < host.count; i++)
      if (usage[i] > 0 && overspent[host.tableOf[i]] > 0) consider("scenario", i, usage[i]);
    // Behind a user's big-M, a value that only looks whole can still buy a solution.
    for (const j of best ? [] : this.integers) {
      const value = host.lp.x[j];
      if (Math.abs(value - Math.round(value)) > ROUNDING && lower[j] < value && value < upper[j])
        consider("integer", j, value);
    }
    return best;
  }
}

function distance(kind: Branch["kind"], value: number, up: boolean): number {
  if (kind === "integer") return Math.max(LEAST_DISTANCE, up ? Math.ceil(value) - value : value - Math.floor(value));
  return Math.max(LEAST_DISTANCE, up ? 1 - value : value);
}
