import {
  coveringCutoffsMethod,
  setListingMethod,
  upperCornerMethod,
  whyNotCovering,
} from "@chancebound/combinatorial/internal";
import { hasIntegers, listOutcomes, type Problem } from "@chancebound/core/internal";
import { whyNotLevels } from "@chancebound/scenarios/internal";
import { suitsDenseSimplex } from "@chancebound/solver/internal";
import { mixing, pricedChoice } from "../levels/methods.js";
import { hasManyLevelRows } from "../reformulations/factor.js";
import type { Plan } from "../search/portfolio.js";
import { adaptive, repeated, risingCutoffs } from "./adaptive.js";
import { conflicts, lp, quantile, unlinked } from "./bounds.js";
import { branchAndBound, enumeration, mip, oracleTree } from "./exact.js";
import { alsoX, cvar, firstFit, firstPlan, fromStart, integerMoves, polish, ray, unlessSolved } from "./solutions.js";

/** Up to this many coefficients, the opening's steps are too short to stall the caller's thread. */
const OPENING_ENTRIES = 300_000;
/** Up to this many rows in all scenarios, enumeration is within reach. */
const TINY_ROWS = 40;
const LARGE_ENTRIES = 1_000_000;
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
export function tablePlan(problem: Problem): Plan {
  if (problem.chance.length === 0) return { opening: [], parallel: [[mip(Infinity), enumeration(Infinity)]] };
  const shape = shapeOf(problem);
  const rows = problem.chance.flatMap((constraint) => constraint.rows);
  const sidesOnly = rows.every(({ multipliers }) => multipliers.indices.length === 0);
  const dense = suitsDenseSimplex(shape);
  const structured = hasIntegers(problem.variables) && problem.constraints.names.length > FEW_CONSTRAINTS;
  const suitsLevels =
    hasManyLevelRows(problem) ||
    (sidesOnly && (shape.variables > FEW_VARIABLES || structured) && !whyNotLevels(problem));
  const covers = !whyNotCovering(problem);

  const tiny = shape.rows <= TINY_ROWS ? [branchAndBound(0.01), enumeration(0.1)] : [];
  const packsBins = shape.rows > TINY_ROWS && problem.chance.length > 1 && !setListingMethod.whyNot(problem);
  const small =
    dense && !packsBins && shape.entries <= (suitsLevels || covers ? OPENING_ENTRIES / 30 : OPENING_ENTRIES);
  const opening = small
    ? [
        fromStart(0.05),
        unlessSolved(upperCornerMethod),
        alsoX(0.1),
        ray,
        quantile(0.02),
        integerMoves(0.02, 1),
        polish(0.02, 1),
        ...tiny,
        branchAndBound(0.15),
      ]
    : [];
  if (suitsLevels) {
    // The general methods follow, for a row that has no level surface because nothing bounds its v.
    const leader = [
      pricedChoice(0.3, 1),
      unlessSolved(pricedChoice(1, 1)),
      integerMoves(1, 3),
      mixing("bound"),
      unlessSolved(alsoX(2)),
      mip(Infinity),
    ];
    return {
      opening,
      parallel: [leader, [pricedChoice(3, 4), integerMoves(Infinity, 20), mixing("solutions")]],
    };
  }
  const solutions = [
    fromStart(1),
    setListingMethod,
    ...[upperCornerMethod, firstFit(0.5), firstPlan(1)].map(unlessSolved),
    ray,
    integerMoves(0.3, 2),
    ...(covers ? [oracleTree(10)] : []),
    ...(shape.entries > LARGE_ENTRIES ? [cvar(3), alsoX(4)] : [alsoX(4), unlessSolved(cvar(3))]),
  ];
  const firstBounds = [
    oracleTree(covers ? 0.05 : 1),
    ...(shape.entries > LARGE_ENTRIES ? [lp(0.3)] : []),
    quantile(0.3),
    unlessSolved(alsoX(2)),
    ...(covers ? [integerMoves(1, 3), coveringCutoffsMethod] : []),
  ];
  if (!dense) {
    const bounders = adaptive(repeated(lp, 0.7, 1), repeated(conflicts, 1, 1));
    return {
      opening,
      parallel: [
        [...solutions, polish(1, 2), mip(Infinity)],
        [...firstBounds, bounders, polish(Infinity, 12)],
      ],
    };
  }
  const suitsMip = structured || problem.chance.length > FEW_TABLES || shape.variables > FEW_VARIABLES;
  const bounders = [
    risingCutoffs,
    repeated(conflicts, 0.5, 1),
    repeated(lp, 0.7, 1),
    ...(suitsMip ? [repeated(mip, 0.5, Infinity)] : []),
  ];
  const withoutLinks = unlinked(20, [alsoX(1), polish(0.1, 2), quantile(0.3), adaptive(risingCutoffs)]);
  return {
    opening,
    parallel: [
      [...solutions, polish(0.1, 2), branchAndBound(Infinity), mip(Infinity), enumeration(5)],
      [...firstBounds, withoutLinks, adaptive(...bounders)],
    ],
  };
}
