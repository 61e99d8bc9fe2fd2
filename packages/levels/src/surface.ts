import { dot, FAILS, firstPassing, type Interval, SUM_MARGIN } from "@chancebound/core/internal";
import type { Budget } from "@chancebound/scenarios/internal";
import { ascendingOrder, placePastBudget } from "@chancebound/scenarios/internal";
import { largestMagnitude } from "@chancebound/solver/internal";
import TinyQueue from "tinyqueue";
import type { LevelRow } from "./model.js";

/** More give no better cuts. */
const MOST_PATCHES = 48;
const HALVINGS = 24;

/** A box of v, on which the level is at least `floor` − θ · v. */
interface Patch {
  readonly ranges: readonly Interval[];
  readonly theta: readonly number[];
  readonly floor: number;
  /** The most that this plane can lie below the level. */
  readonly loss: number;
  /** The scenarios that rise above the plane somewhere in the box, or never fall below it. */
  readonly scenarios: Int32Array;
}

/**
 * The least u that a row allows at each v by itself: the level of its scenarios' planes at which the weight above passes
 * the budget (Porras, Domínguez, Morales and Pineda 2023). It is piecewise linear, and not convex. It is bounded from
 * below by one plane in each of many patches, which are smallest where it bends most.
 */
export class LevelSurface {
  /** A point within the ranges meets the row in all other scenarios, if it keeps the budget in these and u ≥ `least(0)`. */
  readonly scenarios: Int32Array;
  /** The number of patches. */
  readonly size: number;
  readonly rank: number;
  /** The operations that building it took. */
  work = 0;
  /** For each patch, its floor, and then for each vₖ its θ and its range. */
  private readonly patches: Float64Array;
  private readonly margin: number;

  /** The ranges must be finite, and the budget less than the whole weight. */
  constructor(
    private readonly row: LevelRow,
    private readonly table: Budget,
    readonly ranges: readonly Interval[],
  ) {
    const { slopes, demands } = row;
    const reach = ranges.map(({ min, max }, k) => largestMagnitude(slopes[k]) * Math.max(-min, max));
    this.rank = ranges.length;
    this.margin =
      this.rank > 0 ? SUM_MARGIN * reach.reduce((sum, part) => sum + 4 * part, largestMagnitude(demands)) : 0;
    const open = new TinyQueue<Patch>([], (one, other) => other.loss - one.loss);
    open.push(
      this.patchOf(
        ranges,
        Int32Array.from(demands.keys()).filter((s) => table.weights[s] > 0),
      ),
    );
    while (open.length < MOST_PATCHES && (open.peek() as Patch).loss > FAILS)
      for (const half of this.halves(open.pop() as Patch)) open.push(half);
    const patches = Array.from({ length: open.length }, () => open.pop() as Patch);
    this.size = patches.length;
    this.patches = Float64Array.from(
      patches.flatMap(({ floor, theta, ranges }) => [
        floor,
        ...ranges.flatMap(({ min, max }, k) => [theta[k], min, max]),
      ]),
    );
    const flat = ranges.map(() => 0);
    const lowest = this.least(flat);
    const reaching = Int32Array.from(new Set(patches.flatMap(({ scenarios }) => [...scenarios])));
    const highs = this.heights(reaching, flat, ranges, 1);
    this.scenarios = ascendingOrder(highs.map((high) => -high))
      .filter((at) => highs[at] > lowest)
      .map((at) => reaching[at]);
  }

  slopesOf(scenario: number): number[] {
    return this.row.slopes.map((slopes) => slopes[scenario]);
  }

  /** The most that the row can fall short in a scenario. */
  bigM(scenario: number): number {
    return Math.max(0, this.row.demands[scenario] - this.least(this.slopesOf(scenario)));
  }

  /** At most the least of u + θ · v on or above the surface, and where a scenario is given, on or above its plane too. */
  least(theta: readonly number[], scenario?: number): number {
    const { patches, rank, row } = this;
    let least = Infinity;
    for (let at = 0; at < patches.length; at += 1 + 3 * rank) {
      let inPatch = this.leastInPatch(at, theta, 0, 0);
      if (scenario !== undefined && inPatch < least) {
        // The higher of two planes is least where some blend of them is level along one side of the box.
        inPatch = Math.max(inPatch, this.leastInPatch(at, theta, scenario, 1));
        for (let k = 0; k < rank && inPatch < least; k++) {
          const own = patches[at + 1 + 3 * k];
          const share = (theta[k] - own) / (row.slopes[k][scenario] - own);
          if (share > 0 && share < 1) inPatch = Math.max(inPatch, this.leastInPatch(at, theta, scenario, share));
        }
      }
      least = Math.min(least, inPatch);
    }
    return least - this.margin;
  }

  /** About the θ whose plane u + θ · v ≥ `least(θ)` is highest at v, so that it supports the convex hull there. */
  supportAt(v: readonly number[]): number[] {
    const spans = this.row.slopes.map((slopes) => this.spanOf(slopes, this.scenarios));
    const theta = spans.map(({ min, max }) => (min <= max ? (min + max) / 2 : 0));
    for (let turn = 0; turn < this.rank ** 2 && this.scenarios.length > 0; turn++) {
      const k = turn % this.rank;
      const { min, max } = spans[k];
      const step = (max - min) / 2 ** HALVINGS;
      const falls = (at: number) => this.least(theta.with(k, at + step)) - this.least(theta.with(k, at)) <= step * v[k];
      theta[k] = firstPassing(falls, { min: 2 * min - max, max: 2 * max - min }, { halvings: HALVINGS });
    }
    return theta;
  }

  /** The least of u + θ · v above a blend of a patch's plane and a scenario's, in which the latter has this share. */
  private leastInPatch(at: number, theta: readonly number[], scenario: number, share: number): number {
    const { patches, rank, row } = this;
    let least = (1 - share) * patches[at] + share * row.demands[scenario];
    for (let k = 0, e = at + 1; k < rank; k++, e += 3) {
      const tilt = theta[k] - (1 - share) * patches[e] - share * row.slopes[k][scenario];
      least += tilt * patches[tilt > 0 ? e + 1 : e + 2];
    }
    return least;
  }

  /** The least or the most (`side` −1 or 1) of each scenario's demand on u + θ · v within the ranges. */
  private heights(scenarios: Int32Array, theta: readonly number[], ranges: readonly Interval[], side: number) {
    const { demands, slopes } = this.row;
    const heights = new Float64Array(scenarios.length);
    for (let at = 0; at < heights.length; at++) heights[at] = demands[scenarios[at]];
    ranges.forEach(({ min, max }, k) => {
      for (let at = 0; at < heights.length; at++) {
        const tilt = theta[k] - slopes[k][scenarios[at]];
        heights[at] += tilt * (side * tilt > 0 ? max : min);
      }
    });
    this.work += 500 + scenarios.length * (30 + 5 * ranges.length);
    return heights;
  }

  /** Its plane has the slopes of the scenario that sets the level at the centre, or the mean of all if that is higher there. */
  private patchOf(ranges: readonly Interval[], scenarios: Int32Array): Patch {
    const { slopes } = this.row;
    const quantile = (heights: Float64Array) => placePastBudget(this.table, scenarios, heights);
    const centre = ranges.map(({ min, max }) => (min + max) / 2);
    const atCentre = this.heights(
      scenarios,
      ranges.map(() => 0),
      centre.map((v) => ({ min: v, max: v })),
      1,
    );
    const deciding = quantile(atCentre);
    const mean = slopes.map((slope) => scenarios.reduce((sum, s) => sum + slope[s], 0) / scenarios.length);
    const [{ theta, floor, lows }] = [this.slopesOf(scenarios[deciding]), mean]
      .map((theta) => {
        const lows = this.heights(scenarios, theta, ranges, -1);
        const floor = lows[quantile(lows)];
        return { theta, floor, lows, height: floor - dot(theta, centre) };
      })
      .sort((one, other) => other.height - one.height);
    const highs = this.heights(scenarios, theta, ranges, 1);
    const matters = (at: number) => lows[at] >= floor || highs[at] > floor + FAILS;
    return {
      ranges,
      theta,
      floor,
      loss: highs[quantile(highs)] - floor,
      scenarios: scenarios.filter((_, at) => matters(at)),
    };
  }

  /** Halves the side along which the scenarios' planes differ most. */
  private halves({ ranges, scenarios }: Patch): Patch[] {
    const spreads = ranges.map(({ min, max }, k) => {
      const slopes = this.spanOf(this.row.slopes[k], scenarios);
      return (max - min) * (slopes.max - slopes.min);
    });
    const k = spreads.indexOf(Math.max(...spreads));
    const { min, max } = ranges[k];
    const middle = (min + max) / 2;
    return [
      { min, max: middle },
      { min: middle, max },
    ].map((half) => this.patchOf(ranges.with(k, half), scenarios));
  }

  private spanOf(slopes: Float64Array, scenarios: Int32Array): Interval {
    let min = Infinity;
    let max = -Infinity;
    for (const s of scenarios) [min, max] = [Math.min(min, slopes[s]), Math.max(max, slopes[s])];
    return { min, max };
  }
}
