import { type SolveOptions, solve as solveProblem } from "@chancebound/certify";
import type { Result, Solution, Values } from "@chancebound/core";
import type { TypedProblem } from "@chancebound/formats";

export {
  type BoundOptions,
  bound,
  type CheckOptions,
  check,
  type SolveOptions,
  type SweepOptions,
  strengthenedModel,
  sweep,
} from "@chancebound/certify";
export {
  type Bound,
  type ChanceReport,
  type CheckResult,
  InputError,
  NotApplicableError,
  type Problem,
  type Progress,
  type Result,
  type Solution,
  type SweepResult,
  type Values,
} from "@chancebound/core";
// Under Node this includes readModel and readSolution.
export * from "@chancebound/formats";

/** A result whose values have the shape of the model's variables. */
export type TypedResult<Shape> = Omit<Result, "solution"> & {
  readonly solution: (Omit<Solution, "values"> & { readonly values: Shape }) | null;
};

/** Returns a solution, a bound that no solution can beat, and the gap between them. */
export const solve = solveProblem as <Shape = Values>(
  problem: TypedProblem<Shape>,
  options?: SolveOptions,
) => Promise<TypedResult<Shape>>;
