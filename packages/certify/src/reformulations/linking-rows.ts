import {
  deterministicPart,
  hasIntegers,
  type Problem,
  packRows,
  type Rewrite,
  type SparseVector,
  samePoint,
  unpackRows,
  withoutIntegers,
  withProgram,
} from "@chancebound/core/internal";
import { cheapestValues } from "./unused.js";

/**
 * The problem without its integers and the rows that link them to the rest, such as a limit on the number of stocks.
 * Undefined if a chance row has an integer, or if one has a cost, which this would lose.
 */
export function withoutLinkingRows(problem: Problem): Rewrite | undefined {
  const program = deterministicPart(problem);
  const { integer, lower, upper } = program;
  const hasInteger = ({ indices }: Pick<SparseVector, "indices">) => Array.from(indices).some((j) => integer[j]);
  const chanceRows = problem.chance.flatMap(({ rows }) => rows);
  if (
    !hasIntegers(program) ||
    program.cost.some((cost, j) => integer[j] && cost !== 0) ||
    chanceRows.some(({ fixed, multipliers }) => hasInteger(fixed) || hasInteger(multipliers))
  )
    return undefined;
  const cheapest = cheapestValues(program);
  if (cheapest.some((value, j) => integer[j] && !Number.isFinite(value))) return undefined;
  const fix = (side: number, j: number) => (integer[j] ? cheapest[j] : side);
  const rows = packRows(unpackRows(program.rows).filter((row) => !hasInteger(row)));
  const relaxed = withoutIntegers({ ...program, lower: lower.map(fix), upper: upper.map(fix), rows });
  return { model: withProgram(problem, relaxed), relation: "relaxation", toOriginal: samePoint };
}
