import type { SparseMatrix } from "@chancebound/core";
import type { Block } from "./layout.js";

/** A curve's share of the Newton system: its rows' values, gives and right-hand sides, and the variables' side. */
export interface Slots {
  readonly values: Float64Array;
  readonly give: Float64Array;
  readonly q: Float64Array;
  readonly b: Float64Array;
}

/** A convex constraint as the interior point sees it: a tangent that moves, and the curvature around it. */
export interface Curve {
  readonly columns: Int32Array;
  /** The pattern of rows that carry the curvature, or a dense block that does. */
  readonly rows: SparseMatrix | undefined;
  readonly block: Block | undefined;
  /** Where the tangent touches, if not at x itself. */
  readonly touch: Float64Array | undefined;
  /** Operations per iteration. */
  readonly work: number;
  /** Writes the tangent's coefficients, and returns its value at x. */
  linearize(x: Float64Array, gradient: Float64Array): number;
  loadCurvature(x: Float64Array, multiplier: number, slots: Slots): void;
  /** Takes a direction, and returns how far the constraint bends above its tangent over a full step, to second order. */
  aim(dx: Float64Array): number;
  /** Tries a step along that direction, and returns how far the constraint really bends. */
  attempt(x: Float64Array, step: number): number;
  accept(): void;
  dispose(): void;
}
