import { type Clock, HOLDS, unpackRows } from "@chancebound/core/internal";
import {
  rowInScenario,
  rowSlacks,
  type ScenarioModel,
  type ScenarioTable,
  scenarioShape,
  spreadOf,
} from "@chancebound/scenarios/internal";
import { openHingeLp } from "@chancebound/solver/internal";

const MOST_ROUNDS = 60;
/** Held scenarios are skipped by this share of the budget, since the very worst may be impossible to meet. */
const SKIPPED_SHARE = 0.1;
/** Each row that enters is asked for this many standard deviations more in each round, which makes the rounds few. */
const MARGIN_GROWTH = 0.5;

/** The scenarios that x fails worst, after those that are skipped. None if the table's budget is kept. */
function worstBroken(table: ScenarioTable, slacks: readonly Float64Array[], spreads: readonly number[], most: number) {
  const least = new Float64Array(table.count);
  const rows = new Int32Array(table.count);
  slacks.forEach((values, r) => {
    for (let s = 0; s < values.length; s++) {
      if (!(values[s] < -HOLDS && values[s] / spreads[r] < least[s])) continue;
      least[s] = values[s] / spreads[r];
      rows[s] = r;
    }
  });
  const broken = least.filter((slack) => slack < 0).sort();
  const failed = table.weights.reduce((sum, weight, s) => (least[s] < 0 ? sum + weight : sum), 0);
  if (failed <= table.budget) return [];
  const first = Math.floor((SKIPPED_SHARE * table.budget * broken.length) / failed);
  const [from, to] = [broken[first], broken[Math.min(broken.length, first + most) - 1]];
  const picked: { scenario: number; row: number }[] = [];
  for (let s = 0; s < least.length && picked.length < most; s++)
    if (least[s] >= from && least[s] <= to) picked.push({ scenario: s, row: rows[s] });
  return picked;
}

/**
 * A quick and cautious point: holds a few of the worst scenarios, solves, and repeats until the levels are met. It ignores
 * whole-number rules. If it gives up, its last point is the nearest miss.
 */
export async function holdWorst(model: ScenarioModel, clock: Clock): Promise<Float64Array | undefined> {
  const { program, tables } = model;
  const batch = 10 + Math.min(30, program.cost.length);
  const whole = scenarioShape(model);
  const rows = program.rows.lower.length + MOST_ROUNDS * batch * tables.length;
  const lp = await openHingeLp(program, { ...whole, rows, entries: (whole.entries * rows) / whole.rows });
  try {
    for (const row of unpackRows(program.rows)) lp.addRow(row);
    lp.setCost(program.cost);
    const held: { position: number; need: number }[] = [];
    let x: Float64Array | undefined;
    for (let round = 0, growth = MARGIN_GROWTH; round < MOST_ROUNDS && !clock.expired(); round++) {
      let status = lp.solve(clock);
      if (status === "infeasible" && growth > 0) {
        growth = 0;
        for (const { position, need } of held) lp.setRowBounds(position, need, Infinity);
        status = lp.solve(clock);
      }
      if (status === "infeasible") break;
      const point = lp.point();
      const count = held.length;
      for (const table of tables) {
        const slacks = table.rows.map((row) => rowSlacks(row, point));
        const spreads = slacks.map((values) => spreadOf(values));
        for (const { scenario, row } of worstBroken(table, slacks, spreads, batch)) {
          const margin = growth * round * spreads[row];
          const position = lp.addRow(rowInScenario(table.rows[row], scenario, -margin));
          held.push({ position, need: -table.rows[row].constants[scenario] });
        }
      }
      clock.spend(whole.entries + 100 * whole.rows);
      x = point;
      if (held.length === count) break;
      await clock.breathe();
    }
    return x;
  } finally {
    lp.dispose();
  }
}
