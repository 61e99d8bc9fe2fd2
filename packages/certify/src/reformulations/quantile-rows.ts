import {
  type ChanceConstraint,
  deterministicPart,
  isLinear,
  type LinearRow,
  type Problem,
  type Rewrite,
  samePoint,
  withProgram,
  withRows,
} from "@chancebound/core/internal";
import { ascendingOrder, firstPastBudget, rowInScenario, scenarioTable } from "@chancebound/scenarios/internal";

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
  const rows = problem.chance.map((constraint) => quantileRow(problem, constraint));
  if (!rows.some(Boolean)) return undefined;
  const model = withProgram(
    problem,
    withRows(
      deterministicPart(problem),
      rows.filter((row) => row !== undefined),
    ),
  );
  const chance = problem.chance.filter((_, c) => !rows[c]);
  return { model: { ...model, chance }, relation: "equivalent", toOriginal: samePoint, fromOriginal: samePoint };
}
