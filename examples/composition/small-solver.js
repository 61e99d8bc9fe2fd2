// A solver for tables, assembled from three packages and without @chancebound/certify.
import { findViolations, judgeOnTable, listOutcomes, objectiveValue, relativeGap } from "@chancebound/core";
import { corollary2Bound, pairwiseLimits } from "@chancebound/improve";
import { mipBound } from "@chancebound/lp-relax";

const isSolution = (problem, x) =>
  findViolations(problem, x).length === 0 &&
  problem.chance.every((constraint) => judgeOnTable(constraint, listOutcomes(problem, constraint), x).met);

/** Shrinks L by pairs of scenarios, bounds by Corollary 2, and takes plans and a second bound from the MIP. */
export async function smallSolve(problem, timeLimit = 10) {
  const sign = problem.sense === "minimize" ? 1 : -1;
  const options = { limits: await pairwiseLimits(problem), timeLimit: timeLimit / 2 };
  let best = { x: undefined, objective: sign * Infinity };
  const onSolution = (x) => {
    const objective = objectiveValue(problem, x);
    if (sign * objective < sign * best.objective && isSolution(problem, x)) best = { x, objective };
  };
  const bounds = [await corollary2Bound(problem, options), await mipBound(problem, { ...options, onSolution })];
  const bound = sign * Math.max(...bounds.map(({ value }) => sign * value));
  return { ...best, bound, gap: relativeGap(best.objective, bound) };
}
