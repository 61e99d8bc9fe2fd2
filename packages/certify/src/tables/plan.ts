import { hasIntegers, listOutcomes, type Problem } from "@chancebound/core/internal";
import { suitsDenseSimplex } from "@chancebound/solver/internal";
import type { Plan } from "../plan.js";
import { adaptive, repeated, risingCutoffs } from "./adaptive.js";
import { conflicts, lp, quantile } from "./bounds.js";
import { branchAndBound, enumeration, mip } from "./exact.js";
import { alsoX, cvar, fromStart, polish, unlessSolved } from "./solutions.js";

/** Up to this many coefficients, the opening's steps are too short to stall the caller's thread. */
const OPENING_ENTRIES = 300_000;
/** Up to this many rows in all scenarios, enumeration is within reach. */
const TINY_ROWS = 40;
const LARGE_ENTRIES = 1_000_000;
/** With random right-hand sides in more rows than this, the MIP's ladders beat branching on scenarios. */
const FEW_ROWS = 6;
/** Beyond this many tables, variables, or rows among integers, HiGHS's cuts may do better than our own tree. */
const FEW_TABLES = 3;
const FEW_VARIABLES = 250;
const FEW_CONSTRAINTS = 4;

function shapeOf(problem: Problem) {
  const shape = {
    variables: problem.variables.lower.length,
    rows: problem.constraints.names.length + 1,
    entries: problem.constraints.values.length,
  };
  for (const constraint of problem.chance) {
    const count = listOutcomes(problem, constraint)?.count ?? 0;
    for (const { fixed, multipliers } of constraint.rows) {
      shape.rows += count;
      shape.entries += count * new Set([...fixed.indices, ...multipliers.indices]).size;
    }
  }
  return shape;
}

/** Efforts are in nominal seconds. */
export function tablePlan(problem: Problem, _workers: number): Plan {
  if (problem.chance.length === 0) return { opening: [], parallel: [[mip(Infinity)]] };
  const shape = shapeOf(problem);
  const rows = problem.chance.flatMap((constraint) => constraint.rows);
  const sidesOnly = rows.every(({ multipliers }) => multipliers.indices.length === 0);
  const dense = suitsDenseSimplex(shape);
  const structured = hasIntegers(problem.variables) && problem.constraints.names.length > FEW_CONSTRAINTS;
  const large = shape.entries > LARGE_ENTRIES;
  const small = dense && shape.entries <= OPENING_ENTRIES;

  const tiny = shape.rows <= TINY_ROWS ? [branchAndBound(0.01), enumeration(0.1)] : [];
  const opening = small
    ? [fromStart(0.05), quantile(0.02), alsoX(0.1), polish(0.02, 1), ...tiny, branchAndBound(0.15)]
    : [];
  if (sidesOnly && (rows.length > FEW_ROWS || shape.variables > FEW_VARIABLES || structured)) {
    return { opening, parallel: [[fromStart(1), alsoX(2), mip(Infinity)], [lp(1)]] };
  }
  // On a large table CVaR gives a quick first solution. On others it is only a fallback.
  const firstSolutions = large ? [unlessSolved(cvar(3)), alsoX(4)] : [alsoX(4), unlessSolved(cvar(3))];
  const firstBounds = [...(large ? [lp(0.3)] : []), quantile(0.3), unlessSolved(alsoX(2))];
  if (!dense) {
    return {
      opening,
      parallel: [
        [fromStart(1), ...firstSolutions, polish(1, 2), mip(Infinity)],
        [...firstBounds, adaptive(repeated(lp, 0.7, 1), repeated(conflicts, 1, 1)), polish(Infinity, 12)],
      ],
    };
  }
  const suitsMip = structured || problem.chance.length > FEW_TABLES || shape.variables > FEW_VARIABLES;
  const bounders = [risingCutoffs, repeated(conflicts, 0.5, 1), repeated(lp, 0.7, 1)];
  return {
    opening,
    parallel: [
      [fromStart(1), ...firstSolutions, polish(0.1, 2), branchAndBound(Infinity), mip(Infinity), enumeration(5)],
      [...firstBounds, adaptive(...bounders, ...(suitsMip ? [repeated(mip, 0.5, Infinity)] : []))],
    ],
  };
}
