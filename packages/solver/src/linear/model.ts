import {
  type Clock,
  dot,
  hasIntegers,
  InputError,
  type LinearProgram,
  type LinearRow,
  packRows,
  startClock,
  unpackRows,
} from "@chancebound/core/internal";
import type { Highs, HighsCallbackMap, Model } from "highs";
import type { Outcome } from "../outcome.js";
import { certify } from "./certificate.js";
import { type FarSides, farSides, meetsSides, type Sides } from "./far-sides.js";
import { HIGHS_OPTIONS, type LinearOptions, type ModelOptions } from "./options.js";
import { findRay } from "./ray.js";
import { largestMagnitude, powerOfTwoNear, variableUnits } from "./scaling.js";

/** Above this many entries an LP is slow enough to be worth polling for an abort. */
const POLLED_ENTRIES = 100_000;

/** Cuts, propagation and heuristics make a MIP's simplex iteration cost this much more than an LP's. */
const MIP_OVERHEAD = 10;

/** A linear or mixed-integer program held in HiGHS, which warm-starts after each change. Dispose of it when done. */
export class LinearModel {
  private readonly model: Model;
  private readonly units: Float64Array;
  private readonly integer: Uint8Array;
  private readonly mixedInteger: boolean;
  // The program as HiGHS sees it, kept to check what HiGHS says.
  private readonly box: { lower: Float64Array; upper: Float64Array };
  private readonly rows: LinearRow[] = [];
  private readonly rowUnits: number[] = [];
  private cost: Float64Array;
  private costUnit = 1;
  private offset = 0;
  private entries = 0;

  constructor(
    private readonly highs: Highs,
    program: LinearProgram,
    { scale = true }: ModelOptions = {},
  ) {
    const n = program.cost.length;
    this.units = scale ? variableUnits(program) : new Float64Array(n).fill(1);
    this.integer = program.integer;
    this.mixedInteger = hasIntegers(program);
    this.box = {
      lower: program.lower.map((side, j) => side / this.units[j]),
      upper: program.upper.map((side, j) => side / this.units[j]),
    };
    this.cost = this.adoptCost(program.cost, program.offset);
    const { lower, upper, ...matrix } = this.adoptRows(unpackRows(program.rows));
    this.model = highs.createModel();
    try {
      this.model.options.set(HIGHS_OPTIONS);
      this.model.passModel({
        numCols: n,
        numRows: lower.length,
        offset: this.offset / this.costUnit,
        colCost: this.cost,
        colLower: this.box.lower,
        colUpper: this.box.upper,
        rowLower: lower,
        rowUpper: upper,
        matrix: { format: "csr", numRows: lower.length, numCols: n, ...matrix },
        ...(this.mixedInteger && { integrality: Int32Array.from(program.integer) }),
      });
    } catch (error) {
      this.dispose();
      throw error;
    }
  }

  get rowCount(): number {
    return this.rows.length;
  }

  addRows(rows: readonly LinearRow[]): void {
    if (rows.length === 0) return;
    const { lower, upper, ...matrix } = this.adoptRows(rows);
    const shape = { format: "csr", numRows: rows.length, numCols: this.cost.length } as const;
    this.model.addRows({ lower, upper, matrix: { ...shape, ...matrix } });
  }

  /** Takes ascending positions. Later rows move up. */
  deleteRows(positions: readonly number[]): void {
    if (positions.length === 0) return;
    this.model.deleteRows({ kind: "set", indices: Int32Array.from(positions) });
    for (const i of positions.toReversed()) {
      this.entries -= this.rows.splice(i, 1)[0].indices.length;
      this.rowUnits.splice(i, 1);
    }
  }

  setCost(cost: Float64Array, offset = 0): void {
    this.cost = this.adoptCost(cost, offset);
    this.model.changeColsCost({ kind: "range", from: 0, to: cost.length - 1 }, this.cost);
    this.model.changeObjectiveOffset(offset / this.costUnit);
  }

  setBounds(variable: number, lower: number, upper: number): void {
    this.box.lower[variable] = lower / this.units[variable];
    this.box.upper[variable] = upper / this.units[variable];
    this.model.changeColBounds(variable, this.box.lower[variable], this.box.upper[variable]);
  }

  setRowBounds(row: number, lower: number, upper: number): void {
    this.rows[row] = { ...this.rows[row], lower: lower / this.rowUnits[row], upper: upper / this.rowUnits[row] };
    this.model.changeRowBounds(row, this.rows[row].lower, this.rows[row].upper);
  }

  solve(options: LinearOptions = {}): Outcome {
    const clock = options.clock ?? startClock();
    if (this.plainlyInfeasible()) return { status: "infeasible", bound: Infinity };
    if (clock.expired()) return { status: "stopped", bound: -Infinity };
    if (this.mixedInteger) return this.solveWithoutFarSides(clock, options);
    const first = this.solveLinear(clock, options.algorithm ?? "simplex", "choose");
    if (first.status !== "stopped" || clock.expired()) return first;
    // Presolve hides rays and blurs duals, and a stale basis can stall: one cold run settles most doubts.
    this.model.clearSolver();
    const second = this.solveLinear(clock, "simplex", "off");
    return second.status !== "stopped" || second.bound > first.bound ? second : first;
  }

  dispose(): void {
    this.model.dispose();
  }

  private adoptCost(cost: Float64Array, offset: number): Float64Array {
    const scaled = cost.map((c, j) => c * this.units[j]);
    const largest = largestMagnitude(scaled);
    if (!Number.isFinite(largest + offset)) throw new InputError("The objective holds a number that is not finite.");
    // Centre the costs, so that the smallest stays above the dual tolerance.
    const smallest = scaled.reduce((least, c) => (c === 0 ? least : Math.min(least, Math.abs(c))), largest);
    this.costUnit = powerOfTwoNear(Math.max(Math.sqrt(largest) * Math.sqrt(smallest), largest / 2 ** 14));
    this.offset = offset;
    return scaled.map((c) => c / this.costUnit);
  }

  private adoptRows(rows: readonly LinearRow[]) {
    const packed = packRows(rows);
    const { starts, indices, values, lower, upper } = packed;
    for (let e = 0; e < values.length; e++) values[e] *= this.units[indices[e]];
    for (let i = 0; i < rows.length; i++) {
      const largest = largestMagnitude(values.subarray(starts[i], starts[i + 1]));
      if (!Number.isFinite(largest) || Number.isNaN(lower[i]) || Number.isNaN(upper[i])) {
        throw new InputError("A constraint holds a number that is not finite.");
      }
      const unit = powerOfTwoNear(largest);
      for (let e = starts[i]; e < starts[i + 1]; e++) values[e] /= unit;
      lower[i] /= unit;
      upper[i] /= unit;
      this.rowUnits.push(unit);
    }
    for (const row of unpackRows(packed)) this.rows.push(row);
    this.entries += values.length;
    return packed;
  }

  private plainlyInfeasible(): boolean {
    const brokenRow = ({ values, lower, upper }: LinearRow) =>
      lower > upper || ((lower > 0 || upper < 0) && largestMagnitude(values) === 0);
    return this.box.lower.some((lower, j) => lower > this.box.upper[j]) || this.rows.some(brokenRow);
  }

  private run(clock: Clock, options: Record<string, number | string | boolean>, callbacks?: HighsCallbackMap): number {
    this.model.zeroAllClocks();
    this.model.options.set({ ...options, time_limit: Math.min(clock.secondsLeft(), 1e9) });
    clock.spend(1e5 + 30 * (this.entries + this.rows.length + this.cost.length));
    try {
      return this.model.run(callbacks).modelStatus;
    } catch (error) {
      if (error instanceof this.highs.errors.HighsError) return this.highs.constants.modelStatus.solveError;
      throw error;
    }
  }

  private iterationCost(): number {
    return 2000 + this.entries + 10 * (this.rows.length + this.cost.length);
  }

  private unscale(point: Float64Array): Float64Array {
    const { lower, upper } = this.box;
    return point.map((value, j) => {
      const inside = Math.min(upper[j], Math.max(lower[j], value));
      return (this.integer[j] ? Math.round(inside) : inside * this.units[j]) + 0;
    });
  }

  private solveLinear(clock: Clock, algorithm: NonNullable<LinearOptions["algorithm"]>, presolve: string): Outcome {
    const { model, rows, box } = this;
    const { modelStatus, callbackType } = this.highs.constants;
    const poll = (event: { interrupt(): void }): undefined => {
      if (clock.secondsLeft() === 0) event.interrupt();
    };
    const status = this.run(
      clock,
      {
        presolve,
        solver: algorithm === "ipm" ? "ipm" : "simplex",
        simplex_strategy: algorithm === "primal-simplex" ? 4 : 1,
      },
      this.entries > POLLED_ENTRIES ? { [callbackType.simplexInterrupt]: poll, [callbackType.ipmInterrupt]: poll } : {},
    );
    if (status === modelStatus.solveError) return { status: "stopped", bound: -Infinity };
    clock.spend(Math.max(0, Number(model.info.get("simplex_iteration_count"))) * this.iterationCost());

    if (status === modelStatus.infeasible) return this.proveInfeasible();
    if (status === modelStatus.unbounded || status === modelStatus.unboundedOrInfeasible) {
      return this.proveUnbounded(clock);
    }
    const { colValue, rowDual } = model.getSolution();
    const { bound, size } = certify(this.cost, rows, rowDual).over(box);
    const value = dot(this.cost, colValue);
    const solved = status === modelStatus.optimal || status === modelStatus.empty;
    return {
      status: solved && Number.isFinite(bound) && value - bound <= 1e-7 * size + 1e-12 ? "optimal" : "stopped",
      bound: bound * this.costUnit + this.offset,
      ...(solved && {
        x: this.unscale(colValue),
        duals: rowDual.map((y, i) => (y * this.costUnit) / this.rowUnits[i]),
      }),
    };
  }

  private proveInfeasible(): Outcome {
    const found = this.model.raw.getDualRay().value?.values;
    const zero = new Float64Array(this.cost.length);
    const ray = [found, found?.map((y) => -y)].find((y) => y && certify(zero, this.rows, y).contradicts(this.box));
    if (!ray) return { status: "stopped", bound: -Infinity };
    return { status: "infeasible", bound: Infinity, duals: ray.map((y, i) => y / this.rowUnits[i]) };
  }

  private proveUnbounded(clock: Clock): Outcome {
    const { box, rows, cost, integer } = this;
    const outcome = findRay({ ...box, cost, integer, rows }, (program) => {
      const aside = new LinearModel(this.highs, program, { scale: false });
      try {
        return aside.solve({ clock });
      } finally {
        aside.dispose();
      }
    });
    const { x, ray } = outcome;
    return x && ray ? { ...outcome, x: this.unscale(x), ray: ray.map((d, j) => d * this.units[j]) } : outcome;
  }

  /** Leaving the far sides out is a relaxation. They come back only if the answer needs them. */
  private solveWithoutFarSides(clock: Clock, options: LinearOptions): Outcome {
    const { model, box, rows } = this;
    const far = farSides(box, rows);
    if (far.length === 0) return this.solveMixedInteger(clock, options);
    const pass = ({ kind, index }: FarSides, { lower, upper }: Sides) =>
      kind === "row" ? model.changeRowBounds(index, lower, upper) : model.changeColBounds(index, lower, upper);
    for (const one of far) pass(one, one.loosened);
    const outcome = this.solveMixedInteger(clock, options);
    const fits = !outcome.x || outcome.ray || meetsSides(far, model.getSolution());
    for (const one of far) pass(one, one.given);
    if (fits && (outcome.status !== "stopped" || clock.expired())) return outcome;
    return this.solveMixedInteger(clock, options);
  }

  private solveMixedInteger(clock: Clock, options: LinearOptions): Outcome {
    const { model, costUnit } = this;
    const { gap = 1e-9, start, cutoff = Infinity, onSolution, onBound } = options;
    const { modelStatus, callbackType, solutionStatus } = this.highs.constants;
    let iterations = 0;
    let reported = -Infinity;
    if (start) model.setSolution({ colValue: start.map((value, j) => value / this.units[j]) });
    const settings = { mip_rel_gap: gap, objective_bound: Math.min(cutoff / costUnit, Number.MAX_VALUE) };
    const status = this.run(clock, settings, {
      [callbackType.mipImprovingSolution]: ({ data }) => {
        if (data.mip_solution) onSolution?.(this.unscale(data.mip_solution));
      },
      [callbackType.mipInterrupt]: (event) => {
        const { mip_total_lp_iterations: done = 0n, mip_dual_bound: bound = -Infinity } = event.data;
        clock.spend(MIP_OVERHEAD * (10 + Math.max(0, Number(done) - iterations)) * this.iterationCost());
        iterations = Math.max(iterations, Number(done));
        // A bound of +∞ during the run may yet turn out to mean "infeasible or unbounded".
        if (bound > reported && bound < Infinity) {
          reported = bound;
          onBound?.(Math.min(bound * costUnit, cutoff));
        }
        if (clock.expired()) event.interrupt();
      },
    });
    if (status === modelStatus.infeasible)
      return { status: cutoff < Infinity ? "optimal" : "infeasible", bound: cutoff };
    if (status === modelStatus.unbounded || status === modelStatus.unboundedOrInfeasible) {
      return this.proveUnbounded(clock);
    }
    const ran = [modelStatus.optimal, modelStatus.timeLimit, modelStatus.interrupted, modelStatus.solutionLimit];
    if (!ran.some((code) => code === status)) return { status: "stopped", bound: -Infinity };
    const bound = Number(model.info.get("mip_dual_bound")) * costUnit;
    const found = model.info.get("primal_solution_status") === solutionStatus.feasible;
    return {
      status: status === modelStatus.optimal ? "optimal" : "stopped",
      bound: Math.min(bound < Infinity ? bound : reported * costUnit, cutoff),
      ...(found && { x: this.unscale(model.getSolution().colValue) }),
    };
  }
}
