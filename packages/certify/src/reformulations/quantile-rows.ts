import {
  type ChanceConstraint,
  isLinear,
  type LinearRow,
  type Problem,
  type Rewrite,
} from "@chancebound/core/internal";
import { ascendingOrder, firstPastBudget, rowInScenario, scenarioTable } from "@chancebound/scenarios/internal";
import { withEntriesAsRows } from "./as-rows.js";

/** One row whose side alone is random asks for a quantile of that side. Undefined for any other entry. */
function quantileRow(problem: Problem, constraint: ChanceConstraint): LinearRow | undefined {
  const [row, other] = constraint.rows;
  const table = row && !other && row.multipliers.indices.length === 0 ? scenarioTable(problem, constraint) : undefined;
  const deciding = table && firstPastBudget(table, ascendingOrder(table.rows[0].constants));
  return table && deciding !== undefined ? rowInScenario(table.rows[0], deciding) : undefined;
}

/** Writes such entries as ordinary rows, which spares each its own binaries. One alone is solved as quickly as it is. */
export function quantileRows(problem: Problem): Rewrite | undefined {
  if (!isLinear(problem) || problem.chance.length < 2) return undefined;
  const written = problem.chance.flatMap((constraint) => {
    const row = quantileRow(problem, constraint);
    return row ? { constraint, rows: [row] } : [];
  });
  return withEntriesAsRows(problem, written);
}
