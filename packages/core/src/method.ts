import type { Clock } from "./clock.js";
import type { Problem } from "./problem.js";
import type { Bound, ChanceReport } from "./result.js";

export interface Incumbent {
  readonly x: Float64Array;
  readonly objective: number;
}

/** What shows that a point meets the chance constraints that are not on tables. */
export interface Evidence {
  readonly confidence: number;
  readonly chance: Record<string, ChanceReport>;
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

export interface Method {
  readonly name: string;
  readonly kind: "relaxation" | "restriction" | "exact" | "sampled";
  /** Undefined if the method applies to the problem. */
  whyNot(problem: Problem): string | undefined;
  run(problem: Problem, search: Search): Promise<void>;
}
