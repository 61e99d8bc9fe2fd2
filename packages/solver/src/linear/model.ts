import {
  hasIntegers,
  InputError,
  LEAST_GAP,
  type LinearProgram,
  type LinearRow,
  type LinearRows,
  packRows,
  startClock,
  unpackRows,
} from "@chancebound/core/internal";
import type { Highs } from "highs";
import { solveMip } from "../integer/solve.js";
import type { Outcome } from "../outcome.js";
import { CertifiedLp } from "./certified-lp.js";
import type { LinearOptions, ModelOptions } from "./options.js";
import { largestMagnitude, normalizeRows, powerOfTwoNear, variableUnits } from "./scaling.js";

/** A linear or mixed-integer program held in HiGHS, which warm-starts after each change. Dispose of it when done. */
export class LinearModel {
  /** The program in units that give its variables, rows and costs sizes near 1. */
  private readonly scaled: CertifiedLp;
  private readonly units: Float64Array;
  private readonly rowUnits: number[] = [];
  private costUnit = 1;

  constructor(highs: Highs, program: LinearProgram, { scale = true }: ModelOptions = {}) {
    const units = scale ? variableUnits(program) : program.cost.map(() => 1);
    this.units = units;
    this.scaled = new CertifiedLp(highs, {
      ...this.scaleCost(program.cost, program.offset),
      lower: program.lower.map((side, j) => side / units[j]),
      upper: program.upper.map((side, j) => side / units[j]),
      integer: program.integer,
      rows: this.scaleRows(unpackRows(program.rows)),
    });
  }

  get rowCount(): number {
    return this.rowUnits.length;
  }

  addRows(rows: readonly LinearRow[]): void {
    if (rows.length > 0) this.scaled.addRows(this.scaleRows(rows));
  }

  /** Takes ascending positions. Later rows move up. */
  deleteRows(positions: readonly number[]): void {
    if (positions.length === 0) return;
    this.scaled.deleteRows(positions);
    for (const i of positions.toReversed()) this.rowUnits.splice(i, 1);
  }

  setCost(cost: Float64Array, offset = 0): void {
    const scaled = this.scaleCost(cost, offset);
    this.scaled.setCost(scaled.cost, scaled.offset);
  }

  setBounds(variable: number, lower: number, upper: number): void {
    this.scaled.setBounds(variable, lower / this.units[variable], upper / this.units[variable]);
  }

  setRowBounds(row: number, lower: number, upper: number): void {
    this.scaled.setRowBounds(row, lower / this.rowUnits[row], upper / this.rowUnits[row]);
  }

  solve(options: LinearOptions = {}): Outcome {
    const { scaled, units, costUnit } = this;
    const { clock = startClock(), gap = LEAST_GAP, start, cutoff = Infinity, onSolution, onBound } = options;
    const { status, bound, x, duals, ray } = hasIntegers(scaled)
      ? solveMip(scaled, {
          clock,
          gap,
          emphasis: options.emphasis,
          start: start?.map((value, j) => value / units[j]),
          cutoff: cutoff / costUnit,
          onSolution: (point) => onSolution?.(this.unscale(point)),
          onBound: (value) => onBound?.(value * costUnit),
        })
      : scaled.solve(clock, options.algorithm);
    const dualUnit = status === "infeasible" ? 1 : costUnit;
    return {
      status,
      bound: bound * costUnit,
      ...(x && { x: this.unscale(x) }),
      ...(duals && { duals: duals.map((y, i) => (y * dualUnit) / this.rowUnits[i]) }),
      ...(ray && { ray: ray.map((step, j) => step * units[j]) }),
    };
  }

  dispose(): void {
    this.scaled.dispose();
  }

  private scaleCost(cost: Float64Array, offset: number): { cost: Float64Array; offset: number } {
    const scaled = cost.map((c, j) => c * this.units[j]);
    const largest = largestMagnitude(scaled);
    if (!Number.isFinite(largest + offset)) throw new InputError("The objective holds a number that is not finite.");
    // Centre the costs, so that the smallest stays above the dual tolerance.
    const smallest = scaled.reduce((least, c) => (c === 0 ? least : Math.min(least, Math.abs(c))), largest);
    this.costUnit = powerOfTwoNear(Math.max(Math.sqrt(largest) * Math.sqrt(smallest), largest / 2 ** 14));
    return { cost: scaled.map((c) => c / this.costUnit), offset: offset / this.costUnit };
  }

  private scaleRows(rows: readonly LinearRow[]): LinearRows {
    const packed = packRows(rows);
    for (let e = 0; e < packed.values.length; e++) packed.values[e] *= this.units[packed.indices[e]];
    for (const unit of normalizeRows(packed)) this.rowUnits.push(unit);
    return packed;
  }

  private unscale(point: Float64Array): Float64Array {
    const { lower, upper, integer } = this.scaled;
    return point.map((value, j) => {
      const inside = Math.min(upper[j], Math.max(lower[j], value));
      return (integer[j] ? Math.round(inside) : inside * this.units[j]) + 0;
    });
  }
}
