import {
  type Clock,
  HOLDS,
  leastOverBox,
  MIP_RANGE,
  type ProgramBuilder,
  ROUNDING,
  type SparseVector,
  sparseDot,
  withoutIntegers,
} from "@chancebound/core/internal";
import { type Cut, type CutFamily, mixingCut } from "@chancebound/mip/internal";
import { type LinearModel, largestMagnitude, powerOfTwoNear, type Solver } from "@chancebound/solver/internal";
import { type BendersCut, leastUnder, type RowSum } from "./scenario/cut.js";
import { budgetRow, type Stage } from "./stage.js";

/** The least later cost of each scenario at any x: with all entries given up, and with all held. */
export interface CostFloors {
  readonly free: Float64Array;
  readonly held: Float64Array;
}

/** α · x ≥ levels[s] in each scenario s that holds all of some chance entries, and α · x ≥ floor in any solution. */
export interface Direction {
  readonly alpha: SparseVector;
  readonly entries: readonly number[];
  readonly levels: Float64Array;
  readonly floor: number;
}

const keyOf = ({ indices, values }: SparseVector) =>
  Array.from(indices, (j, e) => `${j}:${Math.fround(values[e])}`).join();

/** The scenarios by falling level, as far as the entries can give up all of them, and the level of the next. */
function quantileOf(
  stage: Stage,
  levels: Float64Array,
  entries: readonly number[],
): { above: number[]; floor: number } {
  const order = stage.scenarios.toSorted((s, t) => (levels[s] === levels[t] ? 0 : levels[t] - levels[s]));
  let left = entries.reduce((sum, entry) => sum + stage.allowances[entry], 0);
  const count = order.findIndex((s) => {
    left -= stage.weights[s];
    return left < 0;
  });
  return count < 0 ? { above: order, floor: -Infinity } : { above: order.slice(0, count), floor: levels[order[count]] };
}

/**
 * The master problem. Its columns are x, a binary z for each entry and scenario that is 1 if it is given up, and with
 * later costs an estimate θ for each scenario. This turns the scenarios' duals into its cuts.
 */
export class Master {
  readonly directions: Direction[] = [];
  private readonly byKey = new Map<string, Direction>();
  private readonly forced = new Set<string>();
  private readonly firstEstimate: number;
  private readonly estimateUnit: number;
  /** The first stage with the cuts that hold whatever is given up, over which big-Ms are measured. */
  private readonly region: LinearModel;
  private readonly leasts = new Map<string, number>();

  constructor(
    solver: Solver,
    private readonly stage: Stage,
    private readonly clock: Clock,
    private readonly floors?: CostFloors,
  ) {
    const { first, weights, allowances, scenarios } = stage;
    this.firstEstimate = this.switchOf(allowances.length, 0);
    const costOf = (s: number) =>
      floors && Number.isFinite(floors.held[s]) ? weights[s] * Math.abs(floors.held[s]) : 0;
    const typical = scenarios.reduce((sum, s) => sum + costOf(s), 0);
    this.estimateUnit = powerOfTwoNear(Math.max(typical, largestMagnitude(first.cost)));
    this.region = solver.open(withoutIntegers(first), { scale: false });
  }

  formulate(model: ProgramBuilder): void {
    const { stage, floors, estimateUnit } = this;
    for (const entry of stage.allowances.keys()) {
      for (const s of stage.weights.keys())
        model.addVariable({ lower: 0, upper: Number(this.mayGiveUp(entry, s)), integer: true });
      model.addRow(budgetRow(stage, entry, (s) => this.switchOf(entry, s)));
    }
    for (const [s, floor] of floors?.free.entries() ?? []) {
      model.addVariable({ lower: floor / estimateUnit, cost: stage.weights[s] * estimateUnit });
    }
  }

  /** What each scenario costs at least if it holds every entry, or that it cannot. */
  floorCuts(): Cut[] {
    const { stage, floors } = this;
    const entries = [...stage.allowances.keys()];
    if (!floors || entries.length === 0) return [];
    return stage.scenarios.flatMap((s) => {
      const beta = floors.held[s];
      return beta === Infinity
        ? this.force(entries, s)
        : this.optimalityCuts({ alpha: { indices: [], values: [] }, beta }, entries, s);
    });
  }

  switchOf(entry: number, scenario: number): number {
    return this.stage.units.length + this.stage.slot(entry, scenario);
  }

  givenUpAt(point: Float64Array): Uint8Array {
    return Uint8Array.from(point.subarray(this.stage.units.length, this.firstEstimate), Math.round);
  }

  /** What the point takes a scenario's later cost to be. */
  estimate(point: Float64Array, scenario: number): number {
    return this.floors ? point[this.firstEstimate + scenario] * this.estimateUnit : 0;
  }

  /** Turns a proof that one scenario fails into a row for all of them, and that into its quantile and mixing cuts. */
  feasibilityCuts(sum: RowSum, scenario: number): (Cut | CutFamily)[] {
    const { stage } = this;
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
    const known = this.byKey.get(key)?.levels[scenario] ?? -Infinity;
    if (levels[scenario] - known <= ROUNDING * Math.abs(levels[scenario]) || own.beta === -Infinity) return [];
    this.clock.spend(
      stage.scenarios.length * (100 + 4 * stage.table.width + (sum.isSteady ? 0 : 10 * alpha.indices.length ** 2)),
    );

    const cuts: (Cut | CutFamily)[] = [];
    const quantile = quantileOf(stage, levels, entries);
    if (quantile.floor > -Infinity) {
      const cut: Cut = { ...alpha, lower: quantile.floor, upper: Infinity, reason: { rule: "quantile" } };
      cuts.push(cut);
      if (this.floors || !sum.isShared) this.region.addRows([cut]);
      this.leasts.clear();
    }
    const floor =
      sum.isShared && quantile.floor > -Infinity ? quantile.floor : Math.max(quantile.floor, this.least(alpha));
    const most = -leastOverBox({ ...alpha, values: alpha.values.map((value) => -value) }, stage.first);
    const isBeyond = (s: number) => levels[s] - most > HOLDS * (Math.abs(most) + Math.abs(levels[s]));
    for (const s of quantile.above.filter(isBeyond)) cuts.push(...this.force(entries, s));

    const above = quantile.above.filter((s) => levels[s] > floor && !isBeyond(s));
    const switchesOf = (s: number) => entries.map((entry) => this.switchOf(entry, s));
    if (above.length > 0 && !(levels[above[0]] - floor < MIP_RANGE)) {
      const guarded: Cut = {
        ...alpha,
        lower: levels[scenario],
        upper: Infinity,
        guard: switchesOf(scenario),
        reason: { rule: "sum" },
      };
      return above.includes(scenario) ? [...cuts, guarded] : cuts;
    }
    if (above.length > 0) {
      const set = { form: alpha, floor, scenarios: above.map((s) => ({ height: levels[s], switches: switchesOf(s) })) };
      const cutAt = (point: Float64Array) =>
        sparseDot(alpha, point) < levels[above[0]]
          ? mixingCut(set, point, { leastDrop: 0, keepsTies: false })
          : undefined;
      cuts.push({ cutAt, work: alpha.indices.length + above.length });
    }
    const direction = { alpha, entries, levels, floor };
    this.directions.push(direction);
    this.byKey.set(key, direction);
    return cuts;
  }

  /** θ + α · x ≥ β − M z, where M takes the right side down to the scenario's floor. */
  optimalityCuts({ alpha, beta }: BendersCut, entries: readonly number[], scenario: number): Cut[] {
    const { floors, estimateUnit } = this;
    if (!floors || beta === -Infinity) return [];
    const switches = entries
      .filter((entry) => this.mayGiveUp(entry, scenario))
      .map((entry) => this.switchOf(entry, scenario));
    const bigM =
      switches.length === 0 ? 0 : Math.max(0, beta - this.least(alpha) - floors.free[scenario]) / estimateUnit;
    const inRow = bigM > 0 && bigM < MIP_RANGE ? switches : [];
    return [
      {
        indices: [...Array.from(alpha.indices), this.firstEstimate + scenario, ...inRow],
        values: [...Array.from(alpha.values, (value) => value / estimateUnit), 1, ...inRow.map(() => bigM)],
        lower: beta / estimateUnit,
        upper: Infinity,
        guard: bigM < MIP_RANGE ? undefined : switches,
        reason: { rule: inRow.length > 0 ? "big-M" : "sum" },
      },
    ];
  }

  dispose(): void {
    this.region.dispose();
  }

  private mayGiveUp(entry: number, scenario: number): boolean {
    const { weights, allowances } = this.stage;
    return weights[scenario] > 0 && weights[scenario] <= allowances[entry];
  }

  /** The scenario cannot hold all of these entries. */
  private force(entries: readonly number[], scenario: number): Cut[] {
    const indices = entries.map((entry) => this.switchOf(entry, scenario));
    if (this.forced.has(indices.join())) return [];
    this.forced.add(indices.join());
    return [{ indices, values: indices.map(() => 1), lower: 1, upper: Infinity, reason: { rule: "cover" } }];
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
