import {
  type ChanceRow,
  type Clock,
  dot,
  HOLDS,
  type LinearProgram,
  type LinearRow,
  listOutcomes,
  type Problem,
  type Random,
  sparseDot,
  unpackRows,
} from "@chancebound/core/internal";
import {
  ascendingOrder,
  demandingScenarios,
  firstPastBudget,
  rowInScenario,
  type ScenarioTable,
} from "@chancebound/scenarios/internal";
import type { Found } from "./reoptimize.js";

/** The rows that a step of one variable moves, and by how much. */
interface Column {
  readonly rows: Int32Array;
  readonly changes: Float64Array;
}

/** Past this many coefficients a move costs too much. */
const MOST_ENTRIES = 2e6;
/** Each variable is compared with every other. */
const MOST_VARIABLES = 500;
/** The starting temperature, as a share of a typical step's cost. */
const HEAT = 0.2;
const SWAP_SHARE = 0.7;
/** The price of overspending a budget moves by this share at each step, up while it is overspent and down while not. */
const PRICE_STEP = 1e-3;

export function whyNotIntegerMoves(problem: Problem): string | undefined {
  const { variables, chance, constraints } = problem;
  if (variables.integer.includes(0) || chance.length !== 1)
    return "it takes whole numbers only, and one chance constraint";
  const count = listOutcomes(problem, chance[0])?.count ?? Infinity;
  const width = ({ fixed, multipliers }: ChanceRow) =>
    Math.min(variables.integer.length, fixed.indices.length + multipliers.indices.length);
  const entries = chance[0].rows.reduce((sum, row) => sum + count * width(row), constraints.values.length);
  return entries > MOST_ENTRIES || variables.integer.length > MOST_VARIABLES ? "the model is too large" : undefined;
}

/** Simulated annealing over a model whose variables are all whole. It steps one variable, or trades one for another. */
export class IntegerMoves {
  private readonly columns: Column[];
  private readonly constants: Float64Array;
  /** For each row, its scenario, counted across the tables. The ordinary rows share the last, which may not fail. */
  private readonly owners: Int32Array;
  private readonly weights: number[];
  /** For each variable, those whose columns are most like its own. */
  private readonly partners: Int32Array[];

  constructor(
    private readonly program: LinearProgram,
    private readonly table: ScenarioTable,
  ) {
    const lists = Array.from(program.cost, () => ({ rows: [] as number[], changes: [] as number[] }));
    const [constants, owners]: number[][] = [[], []];
    const add = ({ indices, values, lower }: LinearRow, owner: number, sign = 1) => {
      for (let e = 0; e < indices.length; e++) {
        if (values[e] === 0) continue;
        lists[indices[e]].rows.push(owners.length);
        lists[indices[e]].changes.push(sign * values[e]);
      }
      constants.push(HOLDS - sign * lower);
      owners.push(owner);
    };
    for (const row of unpackRows(program.rows)) {
      if (row.lower > -Infinity) add(row, table.count);
      if (row.upper < Infinity) add({ ...row, lower: row.upper }, table.count, -1);
    }
    for (const row of table.rows) {
      const scenarios = row.stride === 0 ? demandingScenarios(table, row) : Int32Array.from(table.weights.keys());
      const lastMustHold = row.stride === 0 && firstPastBudget(table, scenarios) !== undefined;
      scenarios.forEach(
        (s, at) => void add(rowInScenario(row, s), lastMustHold && at === scenarios.length - 1 ? table.count : s),
      );
    }
    this.columns = lists.map(({ rows, changes }) => ({
      rows: Int32Array.from(rows),
      changes: Float64Array.from(changes),
    }));
    this.constants = Float64Array.from(constants);
    this.owners = Int32Array.from(owners);
    this.weights = [...table.weights, Infinity];
    this.partners = this.columns.map(({ rows, changes }, j) => {
      const dense = new Float64Array(owners.length);
      rows.forEach((row, e) => void dense.set([changes[e]], row));
      const distances = this.columns.map(
        (other) =>
          dot(other.changes, other.changes) - 2 * sparseDot({ indices: other.rows, values: other.changes }, dense),
      );
      return ascendingOrder(distances).filter((k) => k !== j);
    });
  }

  /** The best solution met on the way from a solution, within the clock's effort of `effort`. */
  anneal(start: Float64Array, effort: number, random: Random, clock: Clock): Found {
    const { program, table, columns, owners, weights, partners } = this;
    const { cost, lower, upper } = program;
    const x = start.map(() => 0);
    const slacks = this.constants.slice();
    const broken = new Int32Array(weights.length);
    for (let i = 0; i < slacks.length; i++) if (slacks[i] < 0) broken[owners[i]]++;
    let failed = table.weights.reduce((sum, weight, s) => sum + (broken[s] > 0 ? weight : 0), 0);
    let work = 0;
    const step = (j: number, by: number) => {
      const { rows, changes } = columns[j];
      for (let e = 0; e < rows.length; e++) {
        const before = slacks[rows[e]];
        const after = before + by * changes[e];
        slacks[rows[e]] = after;
        if (before < 0 === after < 0) continue;
        const owner = owners[rows[e]];
        const flips = after < 0 ? broken[owner]++ === 0 : --broken[owner] === 0;
        if (flips && owner < table.count) failed += after < 0 ? weights[owner] : -weights[owner];
      }
      x[j] += by;
      work += 3 * rows.length + 20;
    };
    for (const [j, value] of start.entries()) step(j, value);

    const typicalCost = cost.reduce((sum, c) => sum + Math.abs(c), 0) / cost.length;
    const typicalWeight = table.weights.reduce((sum, weight) => sum + weight) / table.count;
    const firstPrice = typicalCost / typicalWeight / 4;
    let price = firstPrice;
    let objective = dot(cost, x) + program.offset;
    let best = { x: start, objective };
    const excess = () => Math.max(0, failed - table.budget);
    const fits = (j: number, by: number) => x[j] + by >= lower[j] && x[j] + by <= upper[j];
    for (const total = 1e9 * effort; work < total; work += 100) {
      const [j, by] = [Math.floor(random() * x.length), random() < 0.5 ? 1 : -1];
      const k = random() < SWAP_SHARE ? partners[j][Math.floor(random() ** 3 * partners[j].length)] : undefined;
      if (!fits(j, by) || (k !== undefined && !fits(k, -by))) continue;
      const rise = by * (cost[j] - (k === undefined ? 0 : cost[k]));
      const allowed = -HEAT * typicalCost * (1 - work / total) * Math.log(random()) + price * excess();
      if (rise > allowed) continue;
      step(j, by);
      if (k !== undefined) step(k, -by);
      if (broken[table.count] === 0 && rise + price * excess() <= allowed) objective += rise;
      else {
        step(j, -by);
        if (k !== undefined) step(k, by);
      }
      price = Math.min(
        1000 * firstPrice,
        Math.max(firstPrice / 1000, price * (excess() > 0 ? 1 + PRICE_STEP : 1 - PRICE_STEP)),
      );
      if (excess() === 0 && objective < best.objective) best = { x: x.slice(), objective };
    }
    clock.spend(work);
    return best;
  }
}
