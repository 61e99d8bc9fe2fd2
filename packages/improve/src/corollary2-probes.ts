import { BUDGET_MARGIN, type Clock, dot, SUM_MARGIN, sparseDot, unpackRows } from "@chancebound/core/internal";
import {
  expandScenarioProgram,
  rowInScenario,
  type ScenarioProgram,
  type ScenarioTable,
  scaleModel,
  scenarioShape,
} from "@chancebound/scenarios/internal";
import {
  DenseSimplex,
  type LinearModel,
  loadSolver,
  type Solver,
  suitsDenseSimplex,
  type Vertex,
} from "@chancebound/solver/internal";

/** Outside this range, the budget or the row is lost in the rounding of the other. */
const PRICES = { min: 1e-9, max: 1e7 };

/** Measures shortfalls within a relaxation whose limits the caller lowers in place. */
export interface Probe {
  startRound(): void;
  /** An upper bound on how far row i of block t falls short at a point of the relaxation where its scenario fails. */
  shortfall(t: number, i: number): number;
  dispose(): void;
}

/** For any shape: the whole LP in HiGHS, written anew each round and warm-started from probe to probe. */
class HighsProbe implements Probe {
  private round: { model: LinearModel; z: number[][]; cost: Float64Array } | undefined;

  constructor(
    private readonly solver: Solver,
    private readonly relaxation: ScenarioProgram,
    private readonly clock: Clock,
  ) {}

  startRound(): void {
    this.dispose();
    const { program, z } = expandScenarioProgram(this.relaxation);
    this.round = { model: this.solver.open(program), z, cost: new Float64Array(program.cost.length) };
  }

  shortfall(t: number, i: number): number {
    if (!this.round) return Infinity;
    const { model, z, cost } = this.round;
    const { rows } = this.relaxation.blocks[t].table;
    const s = Math.floor(i / rows.length);
    const { indices, values, lower } = rowInScenario(rows[i % rows.length], s);
    cost.fill(0);
    for (let e = 0; e < indices.length; e++) cost[indices[e]] = values[e];
    model.setCost(cost);
    model.setBounds(z[t][s], 1, 1);
    const { bound } = model.solve({ clock: this.clock });
    model.setBounds(z[t][s], 0, 1);
    return withoutNoise(lower, bound);
  }

  dispose(): void {
    this.round?.model.dispose();
    this.round = undefined;
  }
}

/** A solution of the Lagrangian, which caps the dual function by the line form + price · excess. */
interface Trial {
  readonly price: number;
  readonly form: number;
  /** By how much the budget is overdrawn. */
  readonly excess: number;
}

const MAX_TRIALS = 40;
/** The share of L within which a probe counts as exact. */
const PRECISION = 1e-9;
/** The most numbers to spend on remembering each scenario's last vertex. */
const VERTEX_ROOM = 2e7;

/** A shortfall that is only rounding would make a wildly steep row. */
function withoutNoise(need: number, least: number): number {
  return need - least <= SUM_MARGIN * Math.abs(need) ? 0 : need - least;
}

/**
 * For one table with one row. The budget moves into the objective at a price, which leaves a hinge problem in x alone.
 * Any price gives a valid floor, and the best lies where two lines of the dual function cross. Each scenario starts
 * from its own last price and vertex, and sees the limits that the round has already lowered.
 */
class LagrangianProbe implements Probe {
  private readonly simplex: DenseSimplex;
  private readonly table: ScenarioTable;
  private readonly limits: Float64Array;
  private readonly rowUnit: number;
  private readonly firstRow: number;
  private readonly cost: Float64Array;
  private readonly prices: Float64Array;
  private readonly vertices: (Vertex | undefined)[] | undefined;
  private last = 0;

  constructor(
    { program, blocks: [{ table, scales }] }: ScenarioProgram,
    holdsOnS: boolean,
    private readonly clock: Clock,
  ) {
    const scaled = scaleModel({ program, tables: [table] });
    const sideRows = unpackRows(scaled.program.rows);
    const n = program.cost.length;
    [this.table] = scaled.tables;
    [[this.rowUnit]] = scaled.rowUnits;
    this.limits = scales;
    this.firstRow = sideRows.length;
    this.cost = new Float64Array(n);
    this.prices = new Float64Array(table.count);
    this.vertices = table.count * n * n <= VERTEX_ROOM ? [] : undefined;
    this.simplex = new DenseSimplex(scaled.program, sideRows.length + (holdsOnS ? 1 : 2) * table.count);
    for (const row of sideRows) this.simplex.addRow(row);
    for (let s = 0; s < table.count; s++) this.simplex.addRow(rowInScenario(this.table.rows[0], s), this.penalty(s));
    // These rows need no updating: a limit found here holds all over the relaxation that it was found in.
    for (let s = 0; s < table.count && !holdsOnS; s++) {
      if (table.weights[s] === 0) continue;
      this.simplex.addRow(rowInScenario(this.table.rows[0], s, Math.max(0, scales[s]) / this.rowUnit));
    }
  }

  startRound(): void {}

  shortfall(_: number, s: number): number {
    const { simplex, table, prices, vertices } = this;
    if (table.weights[s] > table.budget) return 0;
    // Where the other scenarios use the budget up exactly, a high price would magnify their rounding.
    const allowance = (1 + BUDGET_MARGIN) * table.budget - table.weights[s];
    simplex.setPenalty(this.firstRow + this.last, this.penalty(this.last));
    simplex.setPenalty(this.firstRow + s, 0);
    if (vertices?.[s]) simplex.restore(vertices[s]);
    const found = this.search(s, allowance, prices[s] || prices[this.last] || 1, prices[s] ? 0.02 : 0.3);
    prices[s] = found.price;
    if (vertices) vertices[s] = simplex.save();
    this.last = s;
    return this.rowUnit * found.shortfall;
  }

  dispose(): void {
    this.simplex.dispose();
  }

  private penalty(s: number): number {
    const weight = this.table.weights[s];
    return weight === 0 ? 0 : (weight * this.rowUnit) / Math.max(0, this.limits[s]);
  }

  private search(s: number, allowance: number, firstPrice: number, firstStride: number) {
    const { simplex, cost } = this;
    const row = rowInScenario(this.table.rows[0], s);
    let best = { price: firstPrice, shortfall: this.limits[s] / this.rowUnit };
    let low: Trial | undefined;
    let high: Trial | undefined;
    for (let trials = 0, price = firstPrice, stride = firstStride; trials < MAX_TRIALS; trials++, stride *= 4) {
      for (let e = 0; e < row.indices.length; e++) cost[row.indices[e]] = row.values[e] / price;
      simplex.setCost(cost);
      const status = simplex.solve(this.clock);
      const shortfall = withoutNoise(row.lower, price * (simplex.bound - allowance));
      if (shortfall < best.shortfall) best = { price, shortfall };
      if (best.shortfall === 0 || status === "stopped") break;

      const form = sparseDot(row, simplex.x);
      const excess = status === "optimal" ? simplex.bound - dot(cost, simplex.x) - allowance : Infinity;
      if (excess > 0) low = { price, form, excess };
      else high = { price, form, excess };
      const crossing = low && high && low.excess < Infinity ? (high.form - low.form) / (low.excess - high.excess) : 0;
      if (high && row.lower - (high.form + crossing * high.excess) >= (1 - PRECISION) * best.shortfall) break;

      if (low && high)
        price = crossing > low.price && crossing < high.price ? crossing : Math.sqrt(low.price * high.price);
      else price *= (1 + Math.min(stride, 9)) ** (low ? 1 : -1);
      if (!(price > PRICES.min && price < PRICES.max)) break;
    }
    return best;
  }
}

/** `holdsOnS` says that no point of S falls short by more than the limits, so that z ≤ 1 needs no rows. */
export async function openProbe(
  relaxation: ScenarioProgram,
  { holdsOnS, clock }: { holdsOnS: boolean; clock: Clock },
): Promise<Probe> {
  const tables = relaxation.blocks.map(({ table }) => table);
  const oneRow = tables.length === 1 && tables[0].rows.length === 1;
  return oneRow && suitsDenseSimplex(scenarioShape({ program: relaxation.program, tables }))
    ? new LagrangianProbe(relaxation, holdsOnS, clock)
    : new HighsProbe(await loadSolver(), relaxation, clock);
}
