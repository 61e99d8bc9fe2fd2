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
  x: Float64Array,
  evidence?: Evidence,
): Record<string, ChanceReport> | undefined {
  if (x.length !== problem.variables.lower.length || findViolations(problem, x).length > 0) return undefined;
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
