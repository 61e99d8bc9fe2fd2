import { dot, type LinearProgram, ROUNDING } from "@chancebound/core/internal";
import type { ScenarioRow } from "../model.js";
import { EasyRegion } from "./easy-region.js";

const MAX_MULTIPLIER = 1e4;

/** When the search for the multiplier ends. */
export interface Accuracy {
  readonly evaluations: number;
  /** As a share of the floor's distance from 0. */
  readonly precision: number;
  /** A floor above this needs no raising. */
  readonly enough: number;
}

/** A floor under one function among the points at which a row holds in a scenario. It may be −∞. */
export type FloorWhereHeld = (scenario: number) => number;

/** The continuous knapsacks of a row with random coefficients: one for each scenario, over an easy region of a program. */
export class RowKnapsacks {
  private readonly region: EasyRegion;
  private readonly form: Float64Array;
  private readonly point: Float64Array;
  /** The summed magnitudes of each scenario's terms. */
  private readonly sizes: Float64Array;
  /** The variables that lack a bound, and on which side. */
  private readonly open: readonly (readonly [position: number, side: number])[];

  constructor(
    program: LinearProgram,
    private readonly row: ScenarioRow,
  ) {
    const { columns, coefficients, stride, constants } = row;
    const region = new EasyRegion(program, columns);
    this.region = region;
    this.form = new Float64Array(stride);
    this.point = new Float64Array(stride);
    this.sizes = constants.map((constant, s) =>
      region.reach.reduce(
        (size, reach, j) => size + reach * Math.abs(coefficients[s * stride + j]),
        Math.abs(constant),
      ),
    );
    this.open = [...region.openAbove.map((j) => [j, 1] as const), ...region.openBelow.map((j) => [j, -1] as const)];
  }

  /** The least of direction · x + constant, whether the row holds or not. */
  leastAlone(direction: Float64Array, constant: number): number {
    const { region, form, point, open } = this;
    if (open.some(([j, side]) => side * direction[j] < 0)) return -Infinity;
    for (let j = 0; j < form.length; j++) form[j] = -direction[j];
    region.maximize(form, point);
    return constant + dot(direction, point) - ROUNDING * this.sizeOf(direction, constant);
  }

  /**
   * With f(x) = direction · x + constant and any λ ≥ 0, the least of f(x) − λ·g(x, scenario) over the region is a floor.
   * That is concave and piecewise linear in λ, so intersecting its tangents finds the highest quickly.
   */
  floors(direction: Float64Array, constant: number, { evaluations, precision, enough }: Accuracy): FloorWhereHeld {
    const { region, form, point, sizes, open } = this;
    const { coefficients, stride, constants } = this.row;
    const ownSize = this.sizeOf(direction, constant);
    return (scenario) => {
      const first = scenario * stride;
      let low = 0;
      let high = MAX_MULTIPLIER;
      for (const [j, side] of open) {
        const gain = side * coefficients[first + j];
        const cost = side * direction[j];
        if (gain > 0) high = Math.min(high, cost / gain);
        else if (gain < 0) low = Math.max(low, cost / gain);
        else if (cost < 0) return -Infinity;
      }
      if (low > high) return -Infinity;

      // Tangents as (value at λ = 0, slope), one rising and one falling.
      let [risingBase, rising, fallingBase, falling] = [0, 0, 0, 0];
      let best = -Infinity;
      for (let count = 0, lambda = Math.min(high, Math.max(low, 1)); count < evaluations; count++) {
        for (let j = 0; j < stride; j++) form[j] = lambda * coefficients[first + j] - direction[j];
        region.maximize(form, point);
        let base = constant;
        let slope = -constants[scenario];
        for (let j = 0; j < stride; j++) {
          base += direction[j] * point[j];
          slope -= coefficients[first + j] * point[j];
        }
        const rounding = ROUNDING * (ownSize + lambda * sizes[scenario]);
        best = Math.max(best, base + lambda * slope - rounding);
        if (best > enough || slope === 0 || lambda === (slope > 0 ? high : low)) break;
        if (slope > 0) [risingBase, rising] = [base, slope];
        else [fallingBase, falling] = [base, slope];
        if (falling === 0) lambda = Math.min(high, lambda * 1.5 * 3 ** count);
        else if (rising === 0) lambda = count === 0 ? Math.max(low, lambda / 2) : low;
        else {
          lambda = Math.min(high, Math.max(low, (fallingBase - risingBase) / (rising - falling)));
          if (risingBase + lambda * rising - best <= precision * Math.abs(best) + 2 * rounding) break;
        }
      }
      return best;
    };
  }

  private sizeOf(direction: Float64Array, constant: number): number {
    return this.region.reach.reduce((size, reach, j) => size + reach * Math.abs(direction[j]), Math.abs(constant));
  }
}
