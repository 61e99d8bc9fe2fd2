import { HOLDS, type LinearProgram, MIP_TOLERANCE, unpackRows } from "@chancebound/core/internal";
import type { Highs } from "highs";
import { UNSOLVED } from "../linear/certified-lp.js";
import { ontoBounds } from "../linear/feasibility.js";
import { costsOf, createModel, disposeModel, runModel } from "../linear/highs-model.js";
import type { LinearOptions } from "../linear/options.js";
import type { Outcome } from "../outcome.js";
import { hasHugeInteger } from "./far-sides.js";

/** The options of a MIP solve, in the units of the scaled program. */
export type MipOptions = Required<Pick<LinearOptions, "clock" | "gap" | "cutoff" | "onSolution" | "onBound">> &
  Pick<LinearOptions, "start" | "emphasis">;

/** Cuts, propagation and heuristics make a MIP's simplex iteration cost this much more than an LP's, and its presolve the square. */
const MIP_OVERHEAD = 10;

const EMPHASES = {
  // With a good start, sub-MIPs that ignore it and long strong branching take most of the time and gain little.
  bound: {
    mip_heuristic_run_rens: false,
    mip_heuristic_run_root_reduced_cost: false,
    mip_pscost_minreliable: 2,
  },
  solutions: { mip_heuristic_effort: 0.8, mip_pscost_minreliable: 0 },
};

/** Whether a whole step of some variable moves a row by about the tolerance. Presolve then cuts off solutions. */
function hasFaintStep({ rows, integer }: LinearProgram): boolean {
  return unpackRows(rows).some(({ indices, values }) => {
    const sizes = Array.from(values, Math.abs);
    const faint = 2 * MIP_TOLERANCE * sizes.reduce((most, size) => Math.max(most, size), 0);
    return sizes.some((size, e) => integer[indices[e]] && size > 0 && size <= faint);
  });
}

/**
 * HiGHS's own branch and cut. Its bound rests on its tolerances. Undefined if the relaxation seems unbounded,
 * and `UNSOLVED` if HiGHS fails or must not be asked.
 */
export function solveInHighs(highs: Highs, program: LinearProgram, options: MipOptions): Outcome | undefined {
  if (hasHugeInteger(program)) return UNSOLVED;
  if (hasFaintStep(program)) return run(highs, program, options, "off");
  const outcome = run(highs, program, options, "choose");
  // Where the rows leave only a sliver, presolve can lose it to its own rounding.
  return outcome?.status === "infeasible" ? run(highs, program, options, "off") : outcome;
}

function run(highs: Highs, program: LinearProgram, options: MipOptions, presolve: string): Outcome | undefined {
  const { clock, gap, start, cutoff, onSolution, onBound } = options;
  const { modelStatus, callbackType, solutionStatus } = highs.constants;
  const costs = costsOf(program.rows.values.length, program.rows.lower.length + program.cost.length);
  // HiGHS leaves rounding on variables that are at a bound. Behind a binary of 0, any of it breaks the row.
  const snapped = (x: Float64Array) => ontoBounds(x, program, () => HOLDS);
  let iterations = 0;
  let reported = -Infinity;
  const model = createModel(highs, program);
  try {
    clock.spend(MIP_OVERHEAD ** 2 * costs.run);
    if (start) model.setSolution({ colValue: start });
    const settings = {
      presolve,
      mip_rel_gap: gap,
      objective_bound: Math.min(cutoff, Number.MAX_VALUE),
      ...(options.emphasis && EMPHASES[options.emphasis]),
    };
    const status = runModel(highs, model, clock, settings, {
      [callbackType.mipImprovingSolution]: ({ data }) => {
        if (data.mip_solution) onSolution(snapped(data.mip_solution));
      },
      [callbackType.mipInterrupt]: (event) => {
        const { mip_total_lp_iterations: done = 0n, mip_dual_bound: bound = -Infinity } = event.data;
        clock.spend(MIP_OVERHEAD * (10 + Math.max(0, Number(done) - iterations)) * costs.iteration);
        iterations = Math.max(iterations, Number(done));
        // A bound of +∞ during the run may yet turn out to mean "infeasible or unbounded".
        if (bound > reported && bound < Infinity) {
          reported = bound;
          onBound(Math.min(bound, cutoff));
        }
        if (clock.expired()) event.interrupt();
      },
    });
    if (status === modelStatus.infeasible)
      return { status: cutoff < Infinity ? "optimal" : "infeasible", bound: cutoff };
    if (status === modelStatus.unbounded || status === modelStatus.unboundedOrInfeasible) return undefined;
    const ran = [modelStatus.optimal, modelStatus.timeLimit, modelStatus.interrupted, modelStatus.solutionLimit];
    if (!ran.some((code) => code === status)) return UNSOLVED;
    const bound = Number(model.info.get("mip_dual_bound"));
    const found = model.info.get("primal_solution_status") === solutionStatus.feasible;
    return {
      status: status === modelStatus.optimal ? "optimal" : "stopped",
      bound: Math.min(bound < Infinity ? bound : reported, cutoff),
      ...(found && { x: snapped(model.getSolution().colValue) }),
    };
  } finally {
    disposeModel(highs, model);
  }
}
