import {
  type BacktestOptions,
  backtest as backtestProblem,
  compare as compareProblem,
  type SearchOptions,
  type SolveOptions,
  type SweepOptions,
  solve as solveProblem,
  sweep as sweepProblem,
  type VaryOptions,
} from "@chancebound/certify";
import type {
  BacktestResult,
  Bound,
  ComparedPlan,
  CompareResult,
  Fold,
  Result,
  Solution,
  SweepResult,
  Values,
  VariedResult,
} from "@chancebound/core";
import type { TypedProblem } from "@chancebound/formats";

export {
  type BacktestOptions,
  type BoundOptions,
  bound,
  type CheckOptions,
  check,
  checkMethod,
  type SearchOptions,
  type SolveOptions,
  type SweepOptions,
  strengthenedModel,
  type VaryOptions,
} from "@chancebound/certify";
export {
  type BacktestResult,
  type Bound,
  type ChanceReport,
  type CheckResult,
  type CompareResult,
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
  type VariedResult,
} from "@chancebound/core";
// Under Node this includes readModel and readSolution.
export * from "@chancebound/formats";
export { type ReportOptions, renderReport } from "@chancebound/report";

type WithDefined<Defined> = undefined extends Defined ? { readonly defined?: Defined } : { readonly defined: Defined };

type TypedSolution<Shape, Defined> = Omit<Solution, "values" | "defined"> & {
  readonly values: Shape;
} & WithDefined<Defined>;

/** A result whose values have the shape of the model's variables and definitions. Its status tells what it holds. */
export type TypedResult<Shape, Defined = Values | undefined> = Omit<Result, "solution"> & {
  readonly solution: TypedSolution<Shape, Defined> | null;
} & (
    | {
        readonly status: "optimal" | "bracketed";
        readonly solution: object;
        readonly bound: Bound;
        readonly gap: number;
      }
    | { readonly status: "solution-only"; readonly solution: object }
    | { readonly status: "bound-only" | "infeasible" | "unbounded" | "unknown" }
  );

/** `Whole` with the values and definitions in each of `Key` typed. */
type WithPlans<Whole, Key extends keyof Whole, Part, Shape, Defined> = Omit<Whole, Key> & {
  readonly [_ in Key]: readonly (Omit<Part, "values" | "defined"> & {
    readonly values?: Shape;
    readonly defined?: Defined;
  })[];
};

type WithLevels<Whole, Level> = Omit<Whole, "levels"> & { readonly levels: readonly Level[] };

/** Returns a solution, a bound that no solution can beat, and the gap between them. */
export const solve = solveProblem as <Shape = Values, Defined = Values | undefined>(
  problem: TypedProblem<Shape, Defined>,
  options?: SolveOptions,
) => Promise<TypedResult<Shape, Defined>>;

/** The bracket at each risk level, or at each value of one input. */
export const sweep = sweepProblem as unknown as {
  <Shape = Values, Defined = Values | undefined, Value = unknown>(
    problem: TypedProblem<Shape, Defined>,
    options: Omit<VaryOptions, "vary"> & { readonly vary: Readonly<Record<string, readonly Value[]>> },
  ): Promise<WithLevels<VariedResult, TypedResult<Shape, Defined> & { readonly value: Value }>>;
  <Shape = Values, Defined = Values | undefined>(
    problem: TypedProblem<Shape, Defined>,
    options: SweepOptions,
  ): Promise<WithLevels<SweepResult, TypedResult<Shape, Defined> & { readonly risk: number }>>;
};

/** Sets the model's own plan beside the plan for mean values and any given ones, such as today's, by their names. */
export const compare = compareProblem as <Shape = Values, Defined = Values | undefined>(
  problem: TypedProblem<Shape, Defined>,
  plans?: Readonly<Record<string, Values | Float64Array>>,
  options?: SearchOptions,
) => Promise<WithPlans<CompareResult, "plans", ComparedPlan, Shape, Defined>>;

/** Solves on `fit` scenarios, judges the plan on the next `test`, and moves on by those while so many are left. */
export const backtest = backtestProblem as <Shape = Values, Defined = Values | undefined>(
  problem: TypedProblem<Shape, Defined>,
  options: BacktestOptions,
) => Promise<WithPlans<BacktestResult, "folds", Fold, Shape, Defined>>;

export type { InvalidProof, ValidProof, Verification } from "@chancebound/checker";
export { verify } from "./verify.js";
