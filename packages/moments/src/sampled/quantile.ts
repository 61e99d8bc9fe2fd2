import {
  type Affine,
  type ChanceConstraint,
  type ChanceRow,
  type Clock,
  type LinearRow,
  rowAtPoint,
} from "@chancebound/core/internal";
import { affineAt, combine, rowAtOutcome, variableAffine } from "@chancebound/probability/internal";
import type { ConvexBuilder } from "@chancebound/solver/internal";
import quickselect from "quickselect";
import type { CutSource } from "../outer/search.js";
import { addLevel, type Draws, hasRandomSideOnly, withCertainRowsIn } from "./draws.js";

/** The quantile is the mean of the draws that rank within this share of the risk on either side of it. */
const WINDOW = 0.4;
/** No level goes below its row's own quantile at this multiple of the risk. */
const MARGINAL_LEEWAY = 1.2;

function deviationOf(values: Float64Array): number {
  const mean = values.reduce((sum, value) => sum + value, 0) / values.length;
  return Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / values.length);
}

/**
 * A chance constraint on a fixed sample: the least slack of its rows, each in its own standard deviations, must have a
 * quantile of 0 or more. That is about concave, so its tangents steer well. They are no bounds.
 */
export class SampledQuantile implements CutSource {
  readonly hasWholeLevels = false;
  readonly error = 1e-3;
  /** For the rows whose side alone is random. */
  readonly levels: number[] = [];
  /** The rows that are random. */
  readonly rows: readonly ChanceRow[];
  /** For each cut, the point at which it would touch the boundary, as the rows' values without their random parts. */
  readonly touches = new WeakMap<LinearRow, Float64Array>();
  private readonly units: number[];
  /** The random parts of the rows that have a level, with its variable. */
  private readonly sides: ({ readonly values: Float64Array; readonly level: number } | undefined)[];
  private last: { x: Float64Array; quantile: number; worstRows: Int32Array; window: number[] } | undefined;

  /** Writes the rows' first relaxation. Those with random coefficients take their units from the point `near`. */
  constructor(
    private readonly constraint: ChanceConstraint,
    private readonly draws: Draws,
    builder: ConvexBuilder,
    near: Float64Array,
    private readonly clock: Clock,
  ) {
    this.rows = withCertainRowsIn(builder, constraint);
    const parts = this.rows.map((row) => this.randomPart(row, near));
    const deviations = parts.map(deviationOf);
    const typical = deviations.reduce((sum, deviation) => sum + deviation, 0) / deviations.length || 1;
    this.units = deviations.map((deviation) => deviation || typical);
    const rank = Math.min(draws.size - 1, Math.floor(MARGINAL_LEEWAY * constraint.risk * draws.size));
    this.sides = this.rows.map((row, r) => {
      if (!hasRandomSideOnly(row)) {
        const means = Array.from(
          row.components,
          (component) => draws.of(component).reduce((sum, value) => sum + value) / draws.size,
        );
        builder.addNonNegative(rowAtOutcome(row, means));
        return undefined;
      }
      const level = addLevel(builder, row, this.units[r], -parts[r].toSorted()[rank]);
      this.levels.push(level);
      clock.spend(100 * draws.size);
      return { values: parts[r], level };
    });
  }

  levelsAt(x: Float64Array): Float64Array {
    return Float64Array.from(
      this.rows.flatMap(({ fixed }, r) => (this.sides[r] ? affineAt(fixed, x) / this.units[r] : [])),
    );
  }

  isPaid(x: Float64Array): boolean {
    return this.at(x).quantile >= 0;
  }

  /** The mean over the window of each draw's worst row. */
  cutsAt(x: Float64Array): LinearRow[] {
    const { rows, draws, units, sides } = this;
    const { quantile, worstRows, window } = this.at(x);
    const members = rows.map((): number[] => []);
    for (const s of window) members[worstRows[s]].push(s);
    const terms = rows.flatMap((row, r): [number, Affine][] => {
      if (members[r].length === 0) return [];
      const meanOf = (values: Float64Array) => members[r].reduce((sum, s) => sum + values[s], 0) / members[r].length;
      const share = members[r].length / window.length;
      const side = sides[r];
      if (side) return [[share, { ...variableAffine(side.level), constant: meanOf(side.values) / units[r] }]];
      return [
        [
          share / units[r],
          rowAtOutcome(
            row,
            Array.from(row.components, (component) => meanOf(draws.of(component))),
          ),
        ],
      ];
    });
    const { indices, values, constant } = combine(terms);
    const cut = { indices, values, lower: -constant, upper: Infinity };
    this.touches.set(
      cut,
      Float64Array.from(rows, ({ fixed }, r) => affineAt(fixed, x) - quantile * units[r]),
    );
    return [cut];
  }

  private randomPart(row: ChanceRow, x: Float64Array): Float64Array {
    this.clock.spend(1.5 * this.draws.size * row.components.length);
    return this.draws.sum(row.components, rowAtPoint(row, x).slopes);
  }

  private at(x: Float64Array) {
    if (this.last?.x === x) return this.last;
    const { size } = this.draws;
    const least = new Float64Array(size).fill(Infinity);
    const worstRows = new Int32Array(size);
    this.rows.forEach((row, r) => {
      const values = this.sides[r]?.values ?? this.randomPart(row, x);
      const [constant, scale] = [affineAt(row.fixed, x), 1 / this.units[r]];
      for (let s = 0; s < size; s++) {
        const slack = (constant + values[s]) * scale;
        if (slack >= least[s]) continue;
        least[s] = slack;
        worstRows[s] = r;
      }
    });
    const [from, to] = [1 - WINDOW, 1 + WINDOW].map((share) => Math.round(share * this.constraint.risk * size));
    const order = Array.from(worstRows.keys());
    const bySlack = (a: number, b: number) => least[a] - least[b];
    quickselect(order, to, 0, size - 1, bySlack);
    quickselect(order, from, 0, to, bySlack);
    const window = order.slice(from, to + 1);
    this.clock.spend(size * (40 + 2 * this.rows.length));
    this.last = { x, quantile: window.reduce((sum, s) => sum + least[s], 0) / window.length, worstRows, window };
    return this.last;
  }
}
