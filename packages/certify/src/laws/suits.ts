import { whyNotOracleTree } from "@chancebound/combinatorial/internal";
import { type ChanceConstraint, type Problem, whyNotTable } from "@chancebound/core/internal";
import { independentGroups, isConstant, type LawRow, lawRows } from "@chancebound/probability/internal";

/** Up to this many outcomes in all, listing them costs nothing, and the result can name those that fail. */
const FEW_OUTCOMES = 2000;

function outcomeCount(rows: readonly LawRow[]): number {
  const laws = new Map(
    rows.flatMap(({ parts }) => parts).map((part) => [part.key, part.kind === "law" ? part.law : undefined]),
  );
  return [...laws.values()].reduce((count, law) => count * (law?.atoms?.().values.length ?? Infinity), 1);
}

/**
 * Whether the methods for named laws should have the whole problem, though some of its constraints could be listed
 * as tables. That is so where each of those has independent rows, and either their quantiles make them linear
 * or all variables are integers, for which convolving beats listing.
 */
export function suitsLawMethods(problem: Problem): boolean {
  if (problem.sources.some(({ kind }) => kind === "table")) return false;
  const isWhole = !problem.variables.integer.includes(0) && !whyNotOracleTree(problem);
  const isSuited = (constraint: ChanceConstraint) => {
    const rows = lawRows(problem, constraint);
    const areIndependent = independentGroups(rows, ({ parts }) => parts).length === rows.length;
    return areIndependent && (isWhole || rows.every(({ pivot }) => pivot && isConstant(pivot.spread)));
  };
  const outcomes = problem.chance.reduce((sum, constraint) => sum + outcomeCount(lawRows(problem, constraint)), 0);
  return (
    outcomes > FEW_OUTCOMES && problem.chance.every((one) => whyNotTable(problem, one) !== undefined || isSuited(one))
  );
}
