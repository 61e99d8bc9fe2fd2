import { type LinearRow, SIMPLEX_TOLERANCE } from "@chancebound/core/internal";
import {
  ascendingOrder,
  leastSlacks,
  rowInScenario,
  rowSlacks,
  type ScenarioModel,
  type ScenarioRow,
  type ScenarioTable,
} from "@chancebound/scenarios/internal";

/** Marks the scenarios that x meets worst, as many as the budget allows. */
export function worstScenarios(table: ScenarioTable, x: Float64Array): Uint8Array {
  const failing = new Uint8Array(table.count);
  let spent = 0;
  for (const s of ascendingOrder(leastSlacks(table, x))) {
    if (spent + table.weights[s] > table.budget) continue;
    spent += table.weights[s];
    failing[s] = 1;
  }
  return failing;
}

/** The rows of the scenarios that must hold once a guide's worst are given up. Each is handed out once. */
export class HeldRows {
  private readonly families: { row: ScenarioRow; done: Uint8Array }[];
  private readonly batch: number;

  constructor({ program, tables }: ScenarioModel, guide: Float64Array) {
    this.batch = 20 + 2 * program.cost.length;
    this.families = tables.flatMap((table) => {
      const failing = worstScenarios(table, guide);
      return table.rows.map((row) => ({ row, done: failing.slice() }));
    });
  }

  tightest(x: Float64Array): LinearRow[] {
    return this.take(x, Infinity, this.batch);
  }

  broken(x: Float64Array): LinearRow[] {
    return this.take(x, -SIMPLEX_TOLERANCE, this.batch);
  }

  remaining(x: Float64Array): LinearRow[] {
    return this.take(x, Infinity, Infinity);
  }

  private take(x: Float64Array, below: number, most: number): LinearRow[] {
    const shared: LinearRow[] = [];
    const tight: { row: ScenarioRow; done: Uint8Array; scenario: number; slack: number }[] = [];
    for (const { row, done } of this.families) {
      const slacks = rowSlacks(row, x);
      let tightest = -1;
      for (let scenario = 0; scenario < slacks.length; scenario++) {
        const slack = slacks[scenario];
        if (done[scenario] || !(slack < below)) continue;
        if (row.stride > 0) tight.push({ row, done, scenario, slack });
        else if (tightest < 0 || slack < slacks[tightest]) tightest = scenario;
      }
      if (tightest < 0) continue;
      // With shared coefficients the tightest scenario implies the others.
      shared.push(rowInScenario(row, tightest));
      done.fill(1);
    }
    const chosen = tight.sort((a, b) => a.slack - b.slack).slice(0, most);
    for (const { done, scenario } of chosen) done[scenario] = 1;
    return shared.concat(chosen.map(({ row, scenario }) => rowInScenario(row, scenario)));
  }
}

/** Every row that must hold once the scenarios that the guide meets worst are given up. */
export function heldRows(model: ScenarioModel, guide: Float64Array): LinearRow[] {
  return new HeldRows(model, guide).remaining(guide);
}
