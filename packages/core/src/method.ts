import type { Clock } from "./clock.js";
import type { Feature } from "./features.js";
import type { Problem } from "./problem.js";
import type { Bound, ChanceReport } from "./result.js";

/** The best solution so far, with its objective in the minimizing sense. */
export interface Incumbent {
  readonly x: Float64Array;
  readonly objective: number;
  /** The method that found it. */
  readonly method?: string;
}

/** What solving each scenario's later problem showed about a plan. */
export interface LaterEvidence {
  /** The mean later cost, in the user's sense. */
  readonly cost: number;
  /** 1 at `entry * scenarios + scenario` where the plan gives that chance entry up. */
  readonly givenUp: Uint8Array;
  /** The mean of each row of the problem's definitions. */
  readonly means?: Float64Array;
}

/** What shows that a point meets the chance constraints that are not on tables. */
export interface Evidence {
  readonly confidence: number;
  readonly chance: Record<string, ChanceReport>;
  /** Without it, no point is a solution of a problem with a later stage. */
  readonly later?: LaterEvidence;
}

/** A method's view of a running search. Every value is in the minimizing sense of `deterministicPart`. */
export interface Search {
  /** Also expires once the gap is closed. */
  readonly clock: Clock;
  readonly settings: {
    readonly gap: number;
    readonly seed: number;
    readonly confidence: number;
    readonly timeLimit: number;
    readonly workers: number;
    /** The point that the user gave to start from. It may be no solution. */
    readonly start?: Float64Array;
  };
  bound(): number;
  incumbent(): Incumbent | undefined;
  /** A deterministic bound; +∞ proves infeasibility. `point` is the relaxation's optimum, a lead for other methods. */
  raiseBound(value: number, method: string, details?: { assumptions?: readonly string[]; point?: Float64Array }): void;
  /** A bound that holds only at its confidence. */
  raiseSampledBound(bound: Bound): void;
  /** Proposes a solution, which is rechecked. Returns whether it became the incumbent. */
  offer(x: Float64Array, method: string, evidence?: Evidence): boolean;
  /** Call only with a feasible point and an improving ray of a restriction in hand. */
  proveUnbounded(method: string): void;
  warn(message: string): void;
}

/** A way to bound or to solve a problem, which reports what it finds to a search. */
export interface Method {
  readonly name: string;
  readonly kind: "relaxation" | "restriction" | "exact" | "sampled";
  /** It is never run on a problem that holds anything else. By default: tables, laws and integers. */
  readonly handles?: readonly Feature[];
  /** Undefined if the method applies to the problem. */
  whyNot(problem: Problem): string | undefined;
  run(problem: Problem, search: Search): Promise<void>;
}
