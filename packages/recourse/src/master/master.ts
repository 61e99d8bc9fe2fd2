import {
  type Clock,
  HOLDS,
  leastOverBox,
  MIP_RANGE,
  ProgramBuilder,
  ROUNDING,
  type SparseVector,
  withoutIntegers,
} from "@chancebound/core/internal";
import { type LinearModel, largestMagnitude, powerOfTwoNear, type Solver } from "@chancebound/solver/internal";
import { type Cut, leastUnder, type RowSum } from "../scenario/cut.js";
import { budgetRow, type Stage } from "../stage.js";
import { type Family, mixingCut, quantileOf } from "./mixing.js";
import { Pool } from "./pool.js";
import { type MasterRow, Relaxation } from "./relaxation.js";

/** The least later cost of each scenario at any x: with all entries given up, and with all held. */
export interface CostFloors {
  readonly free: Float64Array;
  readonly held: Float64Array;
}

const keyOf = ({ indices, values }: SparseVector) =>
  Array.from(indices, (j, e) => `${j}:${Math.fround(values[e])}`).join();

/**
 * The master problem. Its columns are x, a binary z for each entry and scenario that is 1 if it is given up, and with
 * later costs an estimate θ for each scenario. This turns the scenarios' duals into its cuts.
 */
export class Master {
  readonly relaxation: Relaxation;
  readonly pool: Pool;
  readonly families: Family[] = [];
  /** The cuts in x alone. */
  readonly quantileRows: MasterRow[] = [];
  private readonly byDirection = new Map<string, Family>();
  private readonly forced = new Set<string>();
  private readonly firstEstimate: number;
  private readonly estimateUnit: number;
  /** The first stage with the rows that hold whatever is given up, over which big-Ms are measured. */
  private readonly region: LinearModel;
  private readonly leasts = new Map<string, number>();

  constructor(
    solver: Solver,
    private readonly stage: Stage,
    private readonly clock: Clock,
    private readonly floors?: CostFloors,
  ) {
    const { first, weights, allowances, scenarios } = stage;
    const builder = new ProgramBuilder(first);
    allowances.forEach((allowance, entry) => {
      for (const weight of weights)
        builder.addVariable({ lower: 0, upper: Number(weight > 0 && weight <= allowance), integer: true });
      builder.addRow(budgetRow(stage, entry, (s) => this.switchOf(entry, s)));
    });
    this.firstEstimate = this.switchOf(allowances.length, 0);
    const typical = scenarios.reduce(
      (sum, s) => sum + (Number.isFinite(floors?.held[s]) ? weights[s] * Math.abs(floors?.held[s] ?? 0) : 0),
      0,
    );
    const unit = powerOfTwoNear(Math.max(typical, largestMagnitude(first.cost)));
    this.estimateUnit = unit;
    if (floors)
      for (const [s, weight] of weights.entries())
        builder.addVariable({ lower: floors.free[s] / unit, cost: weight * unit });
    this.relaxation = new Relaxation(solver, builder.build(), clock);
    this.pool = new Pool(this.relaxation, clock);
    this.region = solver.open(withoutIntegers(first), { scale: false });
    const entries = [...allowances.keys()];
    for (const s of floors ? scenarios : []) {
      const beta = floors?.held[s] ?? -Infinity;
      if (beta === Infinity) this.force(entries, s);
      else if (entries.length > 0) this.addOptimalityCut({ alpha: { indices: [], values: [] }, beta }, entries, s);
    }
  }

  readonly switchOf = (entry: number, scenario: number): number =>
    this.stage.units.length + this.stage.slot(entry, scenario);

  givenUpAt(point: Float64Array): Uint8Array {
    return Uint8Array.from(point.subarray(this.stage.units.length, this.firstEstimate), Math.round);
  }

  /** What the point takes a scenario's later cost to be. */
  estimate(point: Float64Array, scenario: number): number {
    return point[this.firstEstimate + scenario] * this.estimateUnit;
  }

  /** Turns a proof that one scenario fails into a row for all of them. */
  addFeasibilityCuts(sum: RowSum, scenario: number): void {
    const { stage, pool } = this;
    const { entries } = sum;
    const own = sum.at(scenario);
    const scale = largestMagnitude(own.alpha.values) || 1;
    const alpha = {
      indices: Int32Array.from(own.alpha.indices),
      values: Float64Array.from(own.alpha.values, (value) => value / scale),
    };
    const levels = new Float64Array(stage.weights.length).fill(-Infinity);
    for (const s of stage.scenarios) {
      levels[s] =
        (sum.isSteady || s === scenario ? sum.at(s).beta : leastUnder(own.alpha, sum.at(s), stage.first)) / scale;
    }
    const key = `${entries}/${keyOf(alpha)}`;
    const known = this.byDirection.get(key)?.levels[scenario] ?? -Infinity;
    if (levels[scenario] - known <= ROUNDING * Math.abs(levels[scenario]) || own.beta === -Infinity) return;
    this.clock.spend(
      stage.scenarios.length * (100 + 4 * stage.table.width + (sum.isSteady ? 0 : 10 * alpha.indices.length ** 2)),
    );

    const quantile = quantileOf(stage, levels, entries);
    if (quantile.floor > -Infinity) {
      const row = { ...alpha, lower: quantile.floor, upper: Infinity };
      pool.addRow(row);
      this.quantileRows.push(row);
      if (this.floors || !sum.isShared) this.region.addRows([row]);
      this.leasts.clear();
    }
    const floor =
      sum.isShared && quantile.floor > -Infinity ? quantile.floor : Math.max(quantile.floor, this.least(alpha));
    const most = -leastOverBox({ ...alpha, values: alpha.values.map((value) => -value) }, stage.first);
    const isBeyond = (s: number) => levels[s] - most > HOLDS * (Math.abs(most) + Math.abs(levels[s]));
    for (const s of quantile.above.filter(isBeyond)) this.force(entries, s);
    const above = quantile.above.filter((s) => levels[s] > floor && !isBeyond(s));
    const isMixed = above.length > 0 && levels[above[0]] - floor < MIP_RANGE;
    const family = { alpha, entries, levels, floor, above };
    if (isMixed)
      pool.addSource((point) => mixingCut(family, point, this.switchOf), alpha.indices.length + above.length);
    else if (above.includes(scenario))
      pool.addRow({
        ...alpha,
        lower: levels[scenario],
        upper: Infinity,
        guard: entries.map((entry) => this.switchOf(entry, scenario)),
      });
    if (!isMixed && above.length > 0) return;
    this.families.push(family);
    this.byDirection.set(key, family);
  }

  /** θ + α · x ≥ β − M z, where M takes the right side down to the scenario's floor. */
  addOptimalityCut({ alpha, beta }: Cut, entries: readonly number[], scenario: number): void {
    const { floors, estimateUnit } = this;
    if (!floors || beta === -Infinity) return;
    const switches = entries
      .map((entry) => this.switchOf(entry, scenario))
      .filter((j) => this.relaxation.program.upper[j] > 0);
    const bigM =
      switches.length === 0 ? 0 : Math.max(0, beta - this.least(alpha) - floors.free[scenario]) / estimateUnit;
    const inRow = bigM > 0 && bigM < MIP_RANGE ? switches : [];
    this.pool.addRow({
      indices: [...Array.from(alpha.indices), this.firstEstimate + scenario, ...inRow],
      values: [...Array.from(alpha.values, (value) => value / estimateUnit), 1, ...inRow.map(() => bigM)],
      lower: beta / estimateUnit,
      upper: Infinity,
      guard: bigM < MIP_RANGE ? undefined : switches,
    });
  }

  dispose(): void {
    this.relaxation.dispose();
    this.region.dispose();
  }

  /** The scenario cannot hold all of these entries. */
  private force(entries: readonly number[], scenario: number): void {
    const indices = entries.map((entry) => this.switchOf(entry, scenario));
    if (!this.forced.has(indices.join()))
      this.pool.addRow({ indices, values: indices.map(() => 1), lower: 1, upper: Infinity });
    this.forced.add(indices.join());
  }

  private least(alpha: SparseVector): number {
    if (alpha.indices.length === 0) return 0;
    const key = `${Array.from(alpha.indices)}/${Array.from(alpha.values)}`;
    let least = this.leasts.get(key);
    if (least === undefined) {
      const cost = new Float64Array(this.stage.units.length);
      for (let e = 0; e < alpha.indices.length; e++) cost[alpha.indices[e]] = alpha.values[e];
      this.region.setCost(cost);
      least = Math.max(this.region.solve({ clock: this.clock }).bound, leastOverBox(alpha, this.stage.first));
      this.leasts.set(key, least);
    }
    return least;
  }
}
