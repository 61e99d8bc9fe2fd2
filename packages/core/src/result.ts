import type { Sense } from "./problem.js";
import { LEAST_GAP } from "./tolerances/linear.js";
import type { Values } from "./values.js";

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
  /** How the solution fares on scenarios that were kept from the search. */
  readonly holdout?: { readonly probability: number; readonly count: number };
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
  /** The later decisions in each scenario, if they were asked for. */
  readonly later?: readonly { readonly scenario: string; readonly values: Values }[];
  readonly chance: Record<string, ChanceReport>;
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
}

/** The bracket so far, in the user's sense. */
export interface Progress {
  readonly bound: number | null;
  readonly objective: number | null;
  readonly gap: number | null;
  readonly seconds: number;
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

/** The distance between the two, as a share of the larger magnitude. */
export function relativeGap(objective: number, bound: number): number {
  const width = Math.abs(objective - bound);
  return width < LEAST_GAP ? 0 : width / Math.max(Math.abs(objective), Math.abs(bound));
}
