import type { Affine, Box, Clock, LinearProgram, SparseMatrix } from "@chancebound/core";
import type { Outcome } from "../outcome.js";

/** The functions uᵢ(x) = (row i) · x + offsets[i]. */
export interface SparseForms extends SparseMatrix {
  readonly offsets: Float64Array;
}

/** The functions uᵢ(x) = Σⱼ coefficients[i · columns.length + j] · x[columns[j]] + offsets[i]. */
export interface DenseForms {
  readonly columns: Int32Array;
  readonly coefficients: Float64Array;
  readonly offsets: Float64Array;
}

/** Affine functions of the variables, on which the terms of a convex constraint act. */
export type Forms = SparseForms | DenseForms;

/** A convex function of one number, with two derivatives. Outside its domain `value` is +∞. */
export interface Expansion {
  readonly value: number;
  readonly slope: number;
  readonly curvature: number;
}

interface Terms {
  readonly linear: Affine;
  readonly forms: Forms;
  /** fᵢ at u. */
  term(i: number, u: number): Expansion;
  /** fᵢ is finite inside this interval, perhaps at its ends, and counts as +∞ outside. The whole line if absent. */
  readonly domain?: Box;
}

/** linear(x) + Σᵢ fᵢ(uᵢ(x)) ≤ 0. Scale it so that the sum is of order 1 where it binds. */
export interface SumConstraint extends Terms {
  readonly kind: "sum";
  /** A typical argument of each fᵢ, where the search starts. Zeros if absent. */
  readonly typical?: Float64Array;
}

/**
 * linear(x) + inf over t > 0 of t · (level + Σᵢ fᵢ(uᵢ(x) / t)) ≤ 0, where fᵢ(0) = 0 and level > 0.
 * With log-MGFs and the level ln(1/ε), this is Nemirovski and Shapiro's restriction.
 */
export interface PerspectiveConstraint extends Terms {
  readonly kind: "perspective";
  readonly level: number;
}

/** linear(x) + ‖u(x)‖ ≤ 0. */
export interface ConeConstraint {
  readonly kind: "cone";
  readonly linear: Affine;
  readonly forms: Forms;
}

/** A convex function's value and a subgradient. Outside its domain `value` is +∞ or NaN. */
export type Oracle = (x: Float64Array) => { readonly value: number; readonly gradient: ArrayLike<number> };

/** evaluate(x) ≤ 0. With `columns`, the oracle sees those variables alone, in that order. */
export interface OracleConstraint {
  readonly kind: "oracle";
  readonly evaluate: Oracle;
  readonly columns?: Int32Array;
}

/** A convex function of the variables that must be at most 0. */
export type ConvexConstraint = SumConstraint | PerspectiveConstraint | ConeConstraint | OracleConstraint;

/** A linear program with convex constraints, and perhaps a convex term in its objective. */
export interface ConvexProgram extends LinearProgram {
  readonly convex: readonly ConvexConstraint[];
  /** Added to the linear objective. */
  readonly objective?: Oracle;
}

/** The options of `solveConvex`. */
export interface ConvexOptions {
  readonly clock?: Clock;
  /** The relative gap to stop at: 1e-8 by default, and 1e-6 with integer variables. */
  readonly gap?: number;
  /** Work on until `x` meets every constraint up to rounding, and give no `x` that does not. */
  readonly feasible?: boolean;
  /** A point where the oracles are finite. */
  readonly start?: Float64Array;
  /** With integer variables, hears the bound after each round, and the point if it is new. */
  onRound?(progress: { readonly bound: number; readonly x?: Float64Array }): void | Promise<void>;
}

/** `unbounded` means that every convex constraint recedes along `ray`; `x` is then feasible if that was asked for. */
export type ConvexOutcome = Omit<Outcome, "duals">;
