import {
  deterministicPart,
  hasIntegers,
  isLinear,
  keepingPoints,
  type Problem,
  type Rewrite,
} from "@chancebound/core/internal";
import { tightenBigMs } from "@chancebound/solver/internal";

/** Shrinks a user's M, as in x ≤ M y, to what the rest of the model lets the row reach. */
export function bigMTightening(problem: Problem): Rewrite | undefined {
  if (!isLinear(problem) || !hasIntegers(problem.variables)) return undefined;
  const program = deterministicPart(problem);
  const { rows } = tightenBigMs(program);
  if (rows === program.rows) return undefined;
  const model = { ...problem, constraints: { ...rows, names: problem.constraints.names } };
  return keepingPoints(model, "equivalent");
}
