import { type Clock, LP_TOLERANCE, MIP_TOLERANCE } from "@chancebound/core/internal";

/** How a program is loaded. */
export interface ModelOptions {
  /** Turn off when the variables are already in natural units. Rows and costs are normalized in any case. */
  readonly scale?: boolean;
}

/** The side of the bracket that a MIP solve favours. */
export type Emphasis = "bound" | "solutions";

/** How an LP or a MIP is solved. */
export interface LinearOptions {
  readonly clock?: Clock;
  /** For an LP. */
  readonly algorithm?: "simplex" | "primal-simplex" | "ipm";
  /** For a MIP: the relative gap at which to stop. */
  readonly gap?: number;
  /** For a MIP: a feasible point to start from. */
  readonly start?: Float64Array;
  /** For a MIP: look only for solutions below this. The bound is then at most this, and never +∞. */
  readonly cutoff?: number;
  /** For a MIP: what to spend the effort on. The default is HiGHS's own balance. */
  readonly emphasis?: Emphasis;
  readonly onSolution?: (x: Float64Array) => void;
  readonly onBound?: (bound: number) => void;
}

export const HIGHS_OPTIONS = {
  output_flag: false,
  primal_feasibility_tolerance: LP_TOLERANCE,
  dual_feasibility_tolerance: LP_TOLERANCE,
  mip_feasibility_tolerance: MIP_TOLERANCE,
  mip_abs_gap: 0,
  // This heuristic crashes the WebAssembly runtime on some unbounded integers.
  mip_heuristic_run_feasibility_jump: false,
  small_matrix_value: 1e-12,
  infinite_bound: 1e30,
};
