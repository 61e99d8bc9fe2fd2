import type { SparseMatrix } from "../linear.js";

/** The functions uᵢ(x) = (row i) · x + offsets[i]. */
export interface AffineForms extends SparseMatrix {
  readonly offsets: Float64Array;
}

/** An affine function in every scenario s: Σⱼ coefficients[s · stride + j] · x[columns[j]] + constants[s]. */
export interface ScenarioForm {
  readonly columns: Int32Array;
  readonly coefficients: Float64Array;
  /** 0 when only the constant is random, so that all scenarios share one set of coefficients. */
  readonly stride: number;
  readonly constants: Float64Array;
}

/** Σ uᵢ(x)², or its square root. */
export interface SquaresTerm {
  readonly kind: "squares" | "norm";
  readonly forms: AffineForms;
}

/** The weighted sum, over scenarios, of the largest piece. With one scenario it is a plain maximum. */
export interface MaximumTerm {
  readonly kind: "maximum";
  readonly weights: Float64Array;
  readonly pieces: readonly ScenarioForm[];
  /** Present if the mean is only over this share of the scenarios, those where its one piece is highest: the CVaR. */
  readonly tail?: number;
}

/** E maxᵢ (uᵢ(x) + slopes[i] · s(x) · (ξ − E ξ)), for one random component ξ that follows a named law. */
export interface EnvelopeTerm {
  readonly kind: "envelope";
  readonly forms: AffineForms;
  /** Ascending. */
  readonly slopes: Float64Array;
  /** The positions of ξ's source, and of its law in that source. */
  readonly law: { readonly source: number; readonly index: number };
  /** s(x) is the norm of these, or 1 if there are none. */
  readonly spread?: AffineForms;
}

/** A convex function of the model's own variables. */
export type ConvexFunction = SquaresTerm | MaximumTerm | EnvelopeTerm;

/** The name says where the model has it, such as `abs( ) at "May"`. */
export type ConvexTerm = ConvexFunction & { readonly name: string };

/**
 * The auxiliary variable `first + k` equals term k. The objective and the rows use it like any other, but only with
 * the sign by which a larger value does harm. So the problem is the same if the variable may also exceed its term.
 */
export interface ConvexPart {
  readonly first: number;
  readonly terms: readonly ConvexTerm[];
}
