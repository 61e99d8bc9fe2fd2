import { HOLDS, type LinearRow, unpackRows } from "@chancebound/core/internal";
import {
  demandingScenarios,
  firstPastBudget,
  rowInScenario,
  type ScenarioModel,
  type ScenarioTable,
} from "@chancebound/scenarios/internal";

/** The rows that a step of one variable moves, and by how much. */
export interface Column {
  readonly rows: Int32Array;
  readonly changes: Float64Array;
}

/** A level that a row's activity must reach, or else the owner fails. */
interface Demand {
  readonly level: number;
  readonly owner: number;
}

/**
 * Keeps count of the scenarios that fail while the variables of a model with one table move. A row with a random
 * right-hand side stands once, with its demands in order, so that a step meets only the few that it passes.
 */
export class FailureCount {
  readonly columns: Column[];
  readonly rowCount: number;
  /** The weight of the scenarios that fail. */
  failed = 0;
  /** The operations so far. */
  work = 0;
  private readonly table: ScenarioTable;
  private readonly activities: Float64Array;
  /** Each row's demands, rising, between −∞ and ∞. The ordinary rows share an owner past the last scenario. */
  private readonly levels: Float64Array;
  private readonly owners: Int32Array;
  /** For each row, its first demand that is not met. */
  private readonly unmet: Int32Array;
  /** For each owner, its number of unmet demands. */
  private readonly broken: Int32Array;

  /** Starts at x = 0. */
  constructor({ program, tables: [table] }: ScenarioModel) {
    const lists = Array.from(program.cost, () => ({ rows: [] as number[], changes: [] as number[] }));
    const [levels, owners, unmet]: number[][] = [[], [], []];
    this.table = table;
    this.broken = new Int32Array(table.count + 1);
    const add = ({ indices, values }: LinearRow, demands: readonly Demand[], sign = 1) => {
      for (let e = 0; e < indices.length; e++) {
        if (values[e] === 0) continue;
        lists[indices[e]].rows.push(unmet.length);
        lists[indices[e]].changes.push(sign * values[e]);
      }
      unmet.push(levels.length + 1);
      for (const { level, owner } of [{ level: -Infinity, owner: -1 }, ...demands, { level: Infinity, owner: -1 }]) {
        levels.push(level - HOLDS);
        owners.push(owner);
        if (owner >= 0) this.count(owner, 1);
      }
    };
    for (const row of unpackRows(program.rows)) {
      if (row.lower > -Infinity) add(row, [{ level: row.lower, owner: table.count }]);
      if (row.upper < Infinity) add(row, [{ level: -row.upper, owner: table.count }], -1);
    }
    for (const row of table.rows) {
      const demandOf = (s: number) => ({ level: -row.constants[s], owner: s });
      if (row.stride > 0) for (let s = 0; s < table.count; s++) add(rowInScenario(row, s), [demandOf(s)]);
      else {
        const scenarios = demandingScenarios(table, row);
        const demands = Array.from(scenarios, demandOf).reverse();
        if (firstPastBudget(table, scenarios) !== undefined) demands[0].owner = table.count;
        add(rowInScenario(row, 0), demands);
      }
    }
    this.columns = lists.map(({ rows, changes }) => ({
      rows: Int32Array.from(rows),
      changes: Float64Array.from(changes),
    }));
    this.rowCount = unmet.length;
    this.activities = new Float64Array(unmet.length);
    this.levels = Float64Array.from(levels);
    this.owners = Int32Array.from(owners);
    this.unmet = Int32Array.from(unmet);
    this.recount(Int32Array.from(unmet.keys()));
  }

  /** Whether a row is broken that no solution may break. */
  get isInfeasible(): boolean {
    return this.broken[this.table.count] > 0;
  }

  /** Adds `by` to xⱼ, and takes it from xₖ. Rows in which the two cancel cost next to nothing. */
  step(j: number, by: number, k?: number): void {
    const { columns } = this;
    this.shift(columns[j], by);
    if (k !== undefined) this.shift(columns[k], -by);
    this.recount(columns[j].rows);
    if (k !== undefined && columns[j].rows.length < this.rowCount) this.recount(columns[k].rows);
  }

  private shift({ rows, changes }: Column, by: number): void {
    const { activities } = this;
    for (let e = 0; e < rows.length; e++) activities[rows[e]] += by * changes[e];
    this.work += 3 * rows.length + 20;
  }

  private recount(rows: Int32Array): void {
    const { activities, levels, owners, unmet } = this;
    for (let e = 0; e < rows.length; e++) {
      const r = rows[e];
      while (activities[r] >= levels[unmet[r]]) this.count(owners[unmet[r]++], -1);
      while (activities[r] < levels[unmet[r] - 1]) this.count(owners[--unmet[r]], 1);
    }
  }

  private count(owner: number, change: 1 | -1): void {
    const { broken, table } = this;
    const flips = change > 0 ? broken[owner]++ === 0 : --broken[owner] === 0;
    if (flips && owner < table.count) this.failed += change * table.weights[owner];
    this.work += 5;
  }
}
