import type { Box } from "@chancebound/core";
import { type Exact, exact, isAbove, minus, ONE, plus } from "./exact.js";
import { type Row, rowOf, sumOf } from "./rows.js";
import type { Scenarios } from "./scenarios.js";

/** A form, and for some scenarios of one entry a height that it reaches wherever that scenario holds. */
export class Ladder {
  /** The form reaches this in any case. */
  base = -Infinity;
  /** By scenario, in the order of falling heights. */
  readonly heights = new Map<number, number>();
  lowest = Infinity;

  constructor(
    readonly form: Row,
    readonly entry: Scenarios,
    readonly firstSwitch: number,
  ) {}

  add(scenario: number, height: number): void {
    this.heights.set(scenario, height);
    this.lowest = height;
  }

  /** The height of the first scenario such that it and those above it cannot all fail. `failed` is the weight of those that must. */
  private floorIn({ lower, upper }: Box, failed: Exact): number {
    const { weights, budget } = this.entry;
    let spent = failed;
    for (const [scenario, height] of this.heights) {
      const z = this.firstSwitch + scenario;
      if (lower[z] >= 1) continue;
      spent = plus(spent, weights[scenario]);
      if (upper[z] <= 0 || isAbove(spent, budget)) return Math.max(height, this.base);
    }
    return this.base;
  }

  /**
   * The mixing inequality form + Σ (hᵢ − hᵢ₊₁) zᵢ ≥ h₁, for scenarios with heights h₁ ≥ h₂ ≥ … that end in the floor. If the
   * i-th is the first that holds, the form reaches hᵢ and those before it make up the rest. Otherwise, why there is none.
   */
  mixing(chain: readonly number[], box: Box, failed: Exact): Row | string {
    const floor = this.floorIn(box, failed);
    if (floor === -Infinity) return "has no floor here";
    const heights = [...chain.map((scenario) => Math.max(floor, this.heights.get(scenario) ?? NaN)), floor];
    if (!heights.every((height, i) => height <= (heights[i - 1] ?? Infinity)))
      return "needs scenarios that have rungs, the highest first";
    const drops = chain.map((_, i) => minus(exact(heights[i]), exact(heights[i + 1])));
    const switches = rowOf(
      chain.map((scenario) => this.firstSwitch + scenario),
      drops,
      exact(heights[0]),
    );
    return sumOf([
      [ONE, this.form],
      [ONE, switches],
    ]);
  }
}
