import type { Distribution, Phi } from "@chancebound/core";
import type { Oracle } from "@chancebound/solver";

/** coefficients · x + constant. */
export interface AffineFunction {
  readonly coefficients: ArrayLike<number>;
  readonly constant?: number;
}

/** An affine function, or one that returns its value and gradient. Outside its domain the value is NaN or infinite. */
export type ModelFunction = AffineFunction | Oracle;

interface Requirement {
  readonly name?: string;
  /** The paper's ε. */
  readonly risk: number;
}

/** g(x, ξˢ) ≥ 0 in scenarios of probability at least 1 − risk. */
export interface ScenarioRequirement extends Requirement {
  /** The concave g(·, ξˢ) of each scenario. */
  readonly scenarios: readonly ModelFunction[];
  /** Probabilities that sum to 1. Equal if absent. */
  readonly weights?: ArrayLike<number>;
  /** The paper's L, for all scenarios or for each. It can be derived only for few variables, all bounded. */
  readonly bigM?: number | ArrayLike<number>;
  /** φβ by default. */
  readonly phi?: Phi;
}

/** The paper's (A4): g₀(x) + Σ ξⱼ·gⱼ(x) ≥ 0 with probability at least 1 − risk, for independent ξⱼ. */
export interface LawRequirement extends Requirement {
  /** The concave g₀. */
  readonly fixed: ModelFunction;
  /** Each ξⱼ with its concave gⱼ, which must be affine if ξⱼ can be negative. */
  readonly terms: readonly { readonly law: Distribution; readonly multiplier: ModelFunction }[];
  /** The paper's L. It can be derived only for few variables, all bounded. */
  readonly bigM?: number;
}

/** The paper's (1). A single number as a bound stands for every variable. */
export interface NonlinearProblem {
  /** A point where every function is finite. It need not be feasible, and its length is the number of variables. */
  readonly start: ArrayLike<number>;
  readonly lower?: number | ArrayLike<number>;
  readonly upper?: number | ArrayLike<number>;
  /** Convex, and minimized. */
  readonly objective: ModelFunction;
  /** Convex functions that must be at most 0. With the bounds they make S. */
  readonly constraints?: readonly ModelFunction[];
  readonly chance: readonly (ScenarioRequirement | LawRequirement)[];
}
