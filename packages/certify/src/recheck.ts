import {
  type ChanceReport,
  type Evidence,
  findViolations,
  judgeOnTable,
  listOutcomes,
  type Problem,
} from "@chancebound/core";

/**
 * Judges a point against the original model, by code that no method uses to find one. Tables are counted here; the
 * other chance constraints need evidence. Returns how likely each is to hold, or undefined if the point is no solution.
 */
export function recheck(
  problem: Problem,
  point: Float64Array,
  evidence?: Evidence,
): Record<string, ChanceReport> | undefined {
  const { integer } = problem.variables;
  if (point.length !== integer.length) return undefined;
  // A binary of 1e-10 passes for 0, but must not open a row such as x ≤ 1e12 y.
  const x = point.map((value, j) => (integer[j] ? Math.round(value) : value));
  if ([point, x].some((one) => findViolations(problem, one).length > 0)) return undefined;
  const reports: [string, ChanceReport][] = [];
  for (const constraint of problem.chance) {
    const outcomes = listOutcomes(problem, constraint);
    const counted = outcomes && judgeOnTable(constraint, outcomes, x);
    const vouched =
      evidence && Object.hasOwn(evidence.chance, constraint.name) ? evidence.chance[constraint.name] : undefined;
    const report = counted ? (counted.met ? counted.report : undefined) : vouched;
    if (!report) return undefined;
    reports.push([constraint.name, report]);
  }
  return Object.fromEntries(reports);
}
