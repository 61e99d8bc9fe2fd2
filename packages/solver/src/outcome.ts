/** What a solver established about a minimization. */
export interface Outcome {
  /** `infeasible` is proved. `unbounded` comes with `x` and `ray`. `stopped` covers limits and numerical trouble. */
  readonly status: "optimal" | "infeasible" | "unbounded" | "stopped";
  /** Valid whatever the status: +∞ when infeasible, and −∞ when nothing is known. */
  readonly bound: number;
  /** The best point found. It is feasible only to the solver's tolerances. */
  readonly x?: Float64Array;
  /** One multiplier per row: positive where the lower side binds. For an infeasible LP, the Farkas ray. */
  readonly duals?: Float64Array;
  /** A direction along which the objective falls without end. */
  readonly ray?: Float64Array;
}
