import { completePoint } from "./definitions.js";
import { InputError } from "./errors.js";
import { dot } from "./linear.js";
import { judgeOnTable, listOutcomes } from "./outcomes.js";
import { type Problem, requireOneStage } from "./problem.js";

/** In the user's sense. Convex terms are computed from the model's own variables, whatever x holds in their place. */
export function objectiveValue(problem: Problem, point: Float64Array): number {
  requireOneStage(problem, "objectiveValue");
  const { objective, convex, target } = problem;
  const x = convex ? completePoint(problem, point) : point;
  if (!target) return dot(objective.coefficients, x) + objective.constant;
  const constraint = { ...target, risk: 0 };
  const outcomes = listOutcomes(problem, constraint);
  if (outcomes) return judgeOnTable(constraint, outcomes, x).report.probability;
  throw new InputError("objectiveValue cannot compute a probability on named laws. Use check, which reports it.");
}
