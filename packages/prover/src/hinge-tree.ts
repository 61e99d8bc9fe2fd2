import {
  type Box,
  BUDGET_MARGIN,
  type Clock,
  CUTTING_GAP,
  FAILS,
  HOLDS,
  NEARLY_WHOLE,
  packRows,
  SOLVE_MARGIN,
} from "@chancebound/core/internal";
import {
  type Accuracy,
  ascendingOrder,
  hasRandomSidesOnly,
  pairCost,
  RowKnapsacks,
  reachOf,
  rowInScenario,
  rowSlacks,
  type ScenarioModel,
  type ScenarioTable,
  scenarioCoefficients,
  scenarioShape,
  spreadOf,
} from "@chancebound/scenarios/internal";
import { DenseSimplex, suitsDenseSimplex } from "@chancebound/solver/internal";
import type { LadderPlan, ProofNode, Reason, Term } from "./derivation.js";
import type { Setting } from "./setting.js";

const [OPEN, HELD, FAILED] = [0, 1, 2];
const ACCURACY: Accuracy = { evaluations: 20, precision: 1e-7, enough: Infinity };
/** The most operations for the heights of all pairs of scenarios. */
const MOST_WORK = 3e9;
/** The gain that a branch is expected to have before any has been seen, and the least distance that it moves a point. */
const FIRST_GAIN = 0.1;
const LEAST_DISTANCE = 0.02;

/** Whether the model is one dense table with random coefficients, which a tree without binaries proves best. */
export function suitsHingeTree(model: ScenarioModel): boolean {
  const [table, other] = model.tables;
  if (!table || other || hasRandomSidesOnly(table) || !suitsDenseSimplex(scenarioShape(model))) return false;
  return table.count ** 2 * Math.max(...table.rows.map(pairCost)) <= MOST_WORK;
}

/** The row of one scenario that is charged for its shortfall. */
interface Hinge {
  readonly ladder: LadderPlan;
  /** Its place in the LP, and its own height. */
  readonly position: number;
  readonly height: number;
  readonly base: number;
  /** The scenarios and heights of the ladder's rungs. */
  readonly scenarios: Int32Array;
  readonly heights: Float64Array;
}

/** A column to split, how far each side moves the point, and what the node has left of the budget. */
interface Choice {
  readonly column: number;
  readonly at: number;
  readonly distances: readonly [number, number];
  readonly slack: number;
}

/**
 * Refutes the cutoff depth first. A node minimizes Σ wₛ · shortfallₛ / Mₛ, and is empty if that passes what is left of the budget.
 * Each M is the way from a row's height down to the floor of its ladder, which rises as scenarios are held or fail.
 */
export class HingeTree {
  private readonly table: ScenarioTable;
  private readonly lp: DenseSimplex;
  private readonly hinges: Hinge[];
  private readonly states: Uint8Array;
  private readonly bigMs: Float64Array;
  private readonly box: Box;
  /** For each column and side, the gains seen and their number. The last pair is for all columns. */
  private readonly tallies: Float64Array;
  private left: number;

  /** Each scenario is charged for the row that `near` meets worst. */
  constructor(
    private readonly setting: Setting,
    near: Float64Array,
    private readonly clock: Clock,
  ) {
    const { program, tables } = setting.model;
    const [table] = tables;
    const { rows, count } = table;
    this.table = table;
    this.box = { lower: program.lower.slice(), upper: program.upper.slice() };
    this.lp = new DenseSimplex(program, setting.rows.length + count * rows.length);
    for (const row of setting.rows) this.lp.addRow(row);
    for (let s = 0; s < count; s++) for (const row of rows) this.lp.addRow(rowInScenario(row, s), 0);
    this.lp.moveTo(near);
    const slacks = rows.map((row) => rowSlacks(row, near));
    const spreads = slacks.map((values) => spreadOf(values));
    const knapsacks = rows.map((row) => {
      const inside = setting.rows.filter(({ indices }) => Array.from(indices).every((j) => row.columns.includes(j)));
      return new RowKnapsacks({ ...program, rows: packRows(inside) }, row);
    });
    this.hinges = Array.from({ length: count }, (_, s) => {
      const [r] = ascendingOrder(slacks.map((values, r) => values[s] / spreads[r]));
      return this.hingeOf(s, r, knapsacks[r]);
    });
    this.states = new Uint8Array(count);
    this.bigMs = new Float64Array(count);
    this.tallies = new Float64Array(4 * (program.cost.length + count + 1));
    this.left = table.budget;
  }

  /** Undefined if the clock expires, or the tree meets a point that it cannot refute. */
  async refute(): Promise<ProofNode | undefined> {
    const root: ProofNode = {};
    return (await this.visit(root)) ? root : undefined;
  }

  dispose(): void {
    this.lp.dispose();
  }

  private hingeOf(s: number, r: number, knapsacks: RowKnapsacks): Hinge {
    const { table, setting } = this;
    const row = table.rows[r];
    const direction = scenarioCoefficients(row, s);
    const height = -row.constants[s];
    const floorIn =
      row.stride > 0 ? knapsacks.floors(direction, 0, ACCURACY) : (partner: number) => -row.constants[partner];
    const all = row.constants.map((_, partner) => (partner === s ? height : Math.min(height, floorIn(partner))));
    const order = Int32Array.of(
      s,
      ...ascendingOrder(all.map((value) => -value)).filter((partner) => partner !== s && all[partner] > -Infinity),
    );
    const scenarios = order.slice(0, reachOf(table, order) + 1);
    const heights = Float64Array.from(scenarios, (partner) => all[partner]);
    this.clock.spend(table.count * (200 + pairCost(row)));
    const rungs = Array.from(scenarios, (scenario, at) => ({ scenario, height: heights[at] }));
    const ladder = { table: 0, row: r, form: { indices: row.columns, values: direction }, rungs };
    const base = row.stride > 0 ? knapsacks.leastAlone(direction, 0) : -Infinity;
    return { ladder, position: setting.rows.length + s * table.rows.length + r, height, base, scenarios, heights };
  }

  private async visit(node: ProofNode, learn?: (slack: number) => void): Promise<boolean> {
    const { lp, clock, states, table, box } = this;
    if (clock.expired()) return false;
    const slack = this.solve();
    learn?.(Math.max(0, slack));
    if (slack < -BUDGET_MARGIN * table.budget - SOLVE_MARGIN) {
      Object.assign(node, { reason: this.reason(slack), isEmpty: true });
      return true;
    }
    const choice = this.choose(slack);
    if (!choice) return false;
    await clock.breathe();
    const { column, at } = choice;
    const s = column - box.lower.length;
    const vertex = lp.save();
    const [lower, upper] = [box.lower[column], box.upper[column]];
    node.split = { column, at, children: [{}, {}] };
    for (const up of [0, 1]) {
      if (up) lp.restore(vertex);
      if (s < 0) this.setBounds(column, up ? at + 1 : lower, up ? upper : at);
      else states[s] = up ? FAILED : HELD;
      const { left } = this;
      if (s >= 0 && up) this.left -= table.weights[s];
      const isRefuted = await this.visit(node.split.children[up], (after) => this.learn(choice, up, after));
      this.left = left;
      if (!isRefuted) return false;
    }
    if (s < 0) this.setBounds(column, lower, upper);
    else states[s] = OPEN;
    return true;
  }

  private setBounds(j: number, lower: number, upper: number): void {
    [this.box.lower[j], this.box.upper[j]] = [lower, upper];
    this.lp.setBounds(j, lower, upper);
  }

  /** What the node's LP leaves of the budget. */
  private solve(): number {
    const { lp, hinges, states, bigMs, left } = this;
    const { weights, rows } = this.table;
    if (left < 0) return left;
    const first = this.setting.rows.length;
    let steps = 0;
    hinges.forEach(({ position, height, base, scenarios, heights }, s) => {
      for (let r = 0; r < rows.length; r++)
        lp.setPenalty(first + s * rows.length + r, states[s] === HELD ? Infinity : 0);
      if (states[s] !== OPEN) return;
      let floor = base;
      for (let at = 0, rest = left; at < scenarios.length; at++, steps++) {
        const state = states[scenarios[at]];
        if (state === OPEN) rest -= weights[scenarios[at]];
        if (state === FAILED || (state === OPEN && rest >= 0)) continue;
        floor = Math.max(base, heights[at]);
        break;
      }
      bigMs[s] = Math.max(0, height - floor);
      lp.setPenalty(position, bigMs[s] > FAILS ? weights[s] / bigMs[s] : bigMs[s] > 0 ? weights[s] / FAILS : Infinity);
    });
    this.clock.spend(1e4 + 4 * steps + 20 * hinges.length * rows.length);
    lp.solve(this.clock);
    return left - lp.bound;
  }

  private reason(slack: number): Reason {
    const { lp, setting, states, hinges } = this;
    const budget: Term = [setting.budgetScale(0), "b0"];
    if (this.left < 0) return [budget];
    const { length } = this.table.rows;
    const terms: Term[] = setting.rows.map((_, i) => setting.rowTerm(i, lp.multiplier(i)));
    for (let at = 0; at < states.length * length; at++) {
      const multiplier = lp.multiplier(setting.rows.length + at);
      const s = Math.floor(at / length);
      if (multiplier > 0)
        terms.push(
          states[s] === HELD
            ? setting.scenarioTerm(0, s, at % length, multiplier)
            : [multiplier, { ladder: hinges[s].ladder, chain: [s] }],
        );
    }
    return slack === -Infinity ? terms : [...terms, budget];
  }

  /** The split whose two sides are expected to take most of the slack, by the product of their pseudocosts. */
  private choose(slack: number): Choice | undefined {
    const { lp, hinges, states, bigMs, table, setting } = this;
    const { integer } = setting.model.program;
    let best: Choice | undefined;
    let most = 0;
    const consider = (column: number, at: number, share: number) => {
      const distances = [Math.max(LEAST_DISTANCE, share), Math.max(LEAST_DISTANCE, 1 - share)] as const;
      const gain = (up: number) =>
        Math.max(0, Math.min(slack, this.expected(column, up) * distances[up])) + CUTTING_GAP;
      const score = gain(0) * gain(1);
      if (score > most) [best, most] = [{ column, at, distances, slack }, score];
    };
    integer.forEach((whole, j) => {
      const at = Math.floor(lp.x[j]);
      if (whole && Math.abs(lp.x[j] - Math.round(lp.x[j])) > NEARLY_WHOLE) consider(j, at, lp.x[j] - at);
    });
    hinges.forEach(({ position, height }, s) => {
      if (states[s] !== OPEN) return;
      const first = position - hinges[s].ladder.row;
      const short = height - lp.activity(position);
      if (
        short > HOLDS ||
        (table.rows.length > 1 && table.rows.some((row, r) => lp.activity(first + r) + row.constants[s] < -HOLDS))
      )
        consider(integer.length + s, 0, Math.min(1, Math.max(0, short) / bigMs[s]) || 0);
    });
    return best;
  }

  private expected(column: number, up: number): number {
    const { tallies } = this;
    const all = tallies.length - 4 + 2 * up;
    const mean = (tallies[all] + FIRST_GAIN) / (tallies[all + 1] + 1);
    return (tallies[4 * column + 2 * up] + mean) / (tallies[4 * column + 2 * up + 1] + 1);
  }

  /** A side that is empty shows only that the gain is at least the slack. */
  private learn({ column, distances, slack }: Choice, up: number, after: number): void {
    const { tallies } = this;
    const gain = Math.max(0, slack - after) / distances[up];
    if (after === 0 && gain <= this.expected(column, up)) return;
    for (const at of [4 * column + 2 * up, tallies.length - 4 + 2 * up]) {
      tallies[at] += gain;
      tallies[at + 1]++;
    }
  }
}
