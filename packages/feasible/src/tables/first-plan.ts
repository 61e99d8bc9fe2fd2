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
const MARGIN_GROWTH = 0.25;

/** The scenarios that x fails, worst first, less those that are skipped. None if the table's budget is kept. */
function worstBroken(table: ScenarioTable, slacks: readonly Float64Array[], spreads: readonly number[]) {
  const broken: { scenario: number; row: number; slack: number }[] = [];
  let failed = 0;
  for (let scenario = 0; scenario < table.count; scenario++) {
    let [row, slack] = [-1, 0];
    for (let r = 0; r < slacks.length; r++) {
      if (slacks[r][scenario] < -HOLDS && slacks[r][scenario] / spreads[r] < slack)
        [row, slack] = [r, slacks[r][scenario] / spreads[r]];
    }
    if (row < 0) continue;
    broken.push({ scenario, row, slack });
    failed += table.weights[scenario];
  }
  let skipped = 0;
  const isPastSkipped = ({ scenario }: (typeof broken)[number]) => {
    skipped += table.weights[scenario];
    return skipped > SKIPPED_SHARE * table.budget;
  };
  return failed <= table.budget ? [] : broken.sort((a, b) => a.slack - b.slack).filter(isPastSkipped);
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
        for (const { scenario, row } of worstBroken(table, slacks, spreads).slice(0, batch)) {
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
