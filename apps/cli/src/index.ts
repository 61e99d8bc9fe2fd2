import { type SolveOptions, solve as solveProblem } from "@chancebound/certify";
import type { Result, Solution, Values } from "@chancebound/core";
import type { TypedProblem } from "@chancebound/formats";

export {
  type BoundOptions,
  bound,
  type CheckOptions,
  check,
  checkMethod,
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
  type Method,
  NotApplicableError,
  type Problem,
  type Progress,
  type Result,
  type Search,
  type Solution,
  type SweepResult,
  type Values,
} from "@chancebound/core";
// Under Node this includes readModel and readSolution.
export * from "@chancebound/formats";

type WithDefined<Defined> = undefined extends Defined ? { readonly defined?: Defined } : { readonly defined: Defined };

/** A result whose values have the shape of the model's variables and definitions. */
export type TypedResult<Shape, Defined = Values | undefined> = Omit<Result, "solution"> & {
  readonly solution: (Omit<Solution, "values" | "defined"> & { readonly values: Shape } & WithDefined<Defined>) | null;
};

/** Returns a solution, a bound that no solution can beat, and the gap between them. */
export const solve = solveProblem as <Shape = Values, Defined = Values | undefined>(
  problem: TypedProblem<Shape, Defined>,
  options?: SolveOptions,
) => Promise<TypedResult<Shape, Defined>>;
