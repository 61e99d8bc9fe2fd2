import type { Sense } from "./problem.js";
import { LEAST_GAP } from "./tolerances/linear.js";
import type { LabelledPrices, LabelledValues, Values } from "./values.js";

/** What a run established: both sides of the bracket, one, or none, or that there is no finite optimum. */
export type Status = "optimal" | "bracketed" | "bound-only" | "solution-only" | "infeasible" | "unbounded" | "unknown";

/** One round of Corollary 1 or 2. */
export interface Round {
  /** The largest shortfall limit L in force. */
  readonly bigM: number;
  readonly bound: number;
}

/** A value that no solution can beat, in the user's sense. */
export interface Bound {
  /** From a single method this may be infinite: on one side it proves infeasibility, on the other it says nothing. */
  readonly value: number;
  readonly method: string;
  /** 1 where no sampling is involved. */
  readonly confidence: number;
  /** What the value rests on beyond the model, such as an L that could not be verified. */
  readonly assumptions?: readonly string[];
  /** Why the value may be weak, such as a row that had to be left out. */
  readonly warnings?: readonly string[];
  readonly trace?: readonly Round[];
  readonly replications?: number;
  readonly sampleSize?: number;
  readonly rank?: number;
}

/** How likely a solution is to meet one chance constraint. */
export interface ChanceReport {
  readonly required: number;
  /** The probability, or the best estimate of it. */
  readonly probability: number;
  /** A floor under the probability: certain, except that on `samples` it holds at the solution's confidence. */
  readonly atLeast: number;
  /** Counted over every scenario, computed in closed form, floored by an inequality, or estimated by sampling. */
  readonly basis: "table" | "formula" | "inequality" | "samples";
  /** The number of scenarios or samples behind the figures. */
  readonly count?: number;
  /** The scenarios that the solution gives up, by name. */
  readonly failing?: readonly string[];
  /** On a table: the most by which a row falls short in the scenarios given up. */
  readonly worstMiss?: number;
  /** The change in the objective for each unit added to the right side of all its rows. Null if not unique or not known. */
  readonly shadowPrice?: number | null;
  /** The shadow price of each row, nested by label. */
  readonly rows?: LabelledPrices;
  /** How the solution fares on scenarios that were kept from the search. */
  readonly holdout?: { readonly probability: number; readonly count: number };
}

/** The rows of one ordinary constraint, nested by label. */
export interface ConstraintReport {
  /** How far each is from its limit. */
  readonly slack: LabelledValues;
  /** The change in the objective for each unit added to its right side. Null if not unique or not known. */
  readonly shadowPrice: LabelledPrices;
}

/** The percentiles of a random definition, each nested by label. */
export type Quantiles = Readonly<Record<"p5" | "p25" | "p50" | "p75" | "p95", LabelledValues>>;

/** A decision that is a constant, plus a slope times each of the expressions that it follows. */
export interface Rule {
  readonly constant: LabelledValues;
  /** In the order of `follows`, each nested by the variable's labels and then by any further ones. */
  readonly slopes: readonly LabelledValues[];
}

/** A plan that was checked against the original model. */
export interface Solution {
  readonly objective: number;
  readonly method: string;
  /** 1 where no sampling is involved. */
  readonly confidence: number;
  readonly values: Values;
  /** The value of each of the model's definitions, or its mean if it is random. */
  readonly defined?: Values;
  /** The decision rules. `values` has the same numbers, as `NAME.constant`, `NAME.slope1` and so on. */
  readonly rules?: Record<string, Rule>;
  /** The later decisions in each scenario, if they were asked for. */
  readonly later?: readonly { readonly scenario: string; readonly values: Values }[];
  readonly chance: Record<string, ChanceReport>;
  readonly constraints?: Record<string, ConstraintReport>;
  readonly quantiles?: Record<string, Quantiles>;
  /** What the shadow prices hold fixed, and why any is null. */
  readonly priceNotes?: readonly string[];
}

/** An improvement of the bracket, `seconds` after the start. */
export interface Step {
  readonly method: string;
  readonly side: "bound" | "solution";
  readonly value: number;
  readonly seconds: number;
}

/** Why a model has no solution. */
export interface Infeasibility {
  /** Names of constraints that cannot all hold. */
  readonly conflict: readonly string[];
  /** For some chance constraints, a probability that no plan can exceed while it meets the other constraints. */
  readonly reachable?: Record<string, number>;
  /** For each entry that could mend the model alone, the least amount by which all its rows must give way. */
  readonly relaxBy?: Record<string, number>;
}

/** What one method took and gave. The gains are in the objective's units, and leave out the first plan and bound. */
export interface MethodReport {
  readonly name: string;
  /** A count of operations, in nominal seconds of 10⁹. */
  readonly effort: number;
  /** How often it improved the plan. */
  readonly plans: number;
  readonly planGain: number;
  /** How often it improved the bound. */
  readonly bounds: number;
  readonly boundGain: number;
}

/** How a search went. Its words and figures are for reading, and may change in any release. */
export interface SearchReport {
  /** What was found in each chance entry, and in the model as a whole. */
  readonly recognised: readonly { readonly subject: string; readonly facts: readonly string[] }[];
  readonly methods: readonly MethodReport[];
}

/** The bracket around the optimum: a solution, a bound and the gap between them. */
export interface Result {
  /** The version of this layout. */
  readonly format: 1;
  readonly status: Status;
  readonly sense: Sense;
  readonly bound: Bound | null;
  /** A bound that holds only at its confidence, where that says more than `bound`. */
  readonly sampledBound?: Bound;
  readonly solution: Solution | null;
  readonly gap: number | null;
  readonly seconds: number;
  readonly steps: readonly Step[];
  /** Present when the run was cut short. */
  readonly stopped?: "time-limit" | "aborted";
  readonly infeasibility?: Infeasibility;
  /** The share of the scenarios that was held out, if any. The objective, the bound and the gap are for the others. */
  readonly holdout?: number;
  readonly warnings: readonly string[];
  /** Advice on a result that is right as it stands. */
  readonly hints?: readonly string[];
  /** Present with the option `verbose`. */
  readonly search?: SearchReport;
  /** Present with the option `proof`: what the proof shows, which may be less than `bound` and `status` say. */
  readonly proof?: { readonly bound: number | null; readonly infeasible: boolean };
}

/** The bracket so far, in the user's sense. */
export interface Progress {
  readonly bound: number | null;
  readonly objective: number | null;
  readonly gap: number | null;
  readonly seconds: number;
  /** In a series of solves: how many have ended, and how many there are. The bracket is that of one under way. */
  readonly series?: { readonly done: number; readonly count: number };
}

/** A bound, a whole-number rule or an ordinary constraint that a point breaks. */
export interface Violation {
  readonly kind: "bound" | "integer" | "constraint";
  readonly name: string;
  readonly amount: number;
}

/** The judgement of a given solution. */
export interface CheckResult {
  readonly format: 1;
  /** `undecided` means that sampling could neither confirm nor refute a level. */
  readonly verdict: "feasible" | "infeasible" | "undecided";
  readonly sense: Sense;
  readonly objective: number;
  readonly confidence: number;
  /** The value of each of the model's definitions, or its mean if it is random. */
  readonly defined?: Values;
  readonly violations: readonly Violation[];
  readonly chance: Record<string, ChanceReport & { readonly verdict: "met" | "missed" | "undecided" }>;
  readonly bound: Bound | null;
  /** On a sample, a bound that holds only at its confidence. */
  readonly sampledBound?: Bound;
  /** How far from optimal the solution can be at most. Null if it is infeasible or there is no bound. */
  readonly gap: number | null;
  readonly seconds: number;
  readonly warnings: readonly string[];
}

/** The bracket at each of several risk levels. */
export interface SweepResult {
  readonly format: 1;
  readonly sense: Sense;
  readonly levels: readonly (Result & { readonly risk: number })[];
  readonly seconds: number;
}

/** The bracket at each of several values of one input. */
export interface VariedResult {
  readonly format: 1;
  readonly sense: Sense;
  /** What was varied. */
  readonly name: string;
  readonly levels: readonly (Result & { readonly value: unknown })[];
  readonly seconds: number;
}

/** One of the plans in a comparison. If none was found, its objective is null and its verdict says so. */
export interface ComparedPlan extends Pick<CheckResult, "defined" | "violations" | "chance"> {
  readonly name: string;
  readonly verdict: CheckResult["verdict"] | "no-plan";
  readonly objective: number | null;
  readonly confidence: number;
  readonly values?: Values;
}

/** Several plans, judged on one model. */
export interface CompareResult {
  readonly format: 1;
  readonly sense: Sense;
  /** The model's own plan, the plan for mean values, and then the given ones. */
  readonly plans: readonly ComparedPlan[];
  /** No plan that meets the requirements can beat it. */
  readonly bound: Bound | null;
  readonly seconds: number;
  readonly warnings: readonly string[];
}

/** How often a requirement held on scenarios that the plan had not seen. */
export type TestReport = Pick<ChanceReport, "required" | "probability" | "failing" | "worstMiss"> & {
  readonly count: number;
};

/** One step of a backtest. */
export interface Fold {
  /** The names of its first and its last test row. */
  readonly from: string;
  readonly to: string;
  readonly status: Status;
  /** On the rows that the plan was fitted to. Null without a plan. */
  readonly objective: number | null;
  /** On the test rows, if the objective holds a mean or is a probability. */
  readonly testObjective?: number;
  readonly values?: Values;
  /** These are on the test rows. Without a plan, all of those count as failing. */
  readonly chance: Record<string, TestReport>;
  readonly defined?: Values;
}

/** How plans that were fitted to the past fared on what came next. */
export interface BacktestResult {
  readonly format: 1;
  readonly sense: Sense;
  readonly fit: number;
  readonly test: number;
  readonly folds: readonly Fold[];
  /** Over all test rows. */
  readonly chance: Record<string, TestReport>;
  readonly seconds: number;
  /** Present when the search in some fold was cut short. */
  readonly stopped?: Result["stopped"];
  readonly warnings: readonly string[];
}

/** The distance between the two, as a share of the larger magnitude. */
export function relativeGap(objective: number, bound: number): number {
  const width = Math.abs(objective - bound);
  return width < LEAST_GAP ? 0 : width / Math.max(Math.abs(objective), Math.abs(bound));
}
