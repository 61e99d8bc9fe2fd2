import { type LinearProgram, type Relaxation, withoutIntegers } from "@chancebound/core/internal";
import { ConvexBuilder, type ConvexProgram, solveConvex } from "@chancebound/solver/internal";
import { isHard, type RelaxedRow } from "./row.js";

/** Joins relaxed rows and S into one convex program. The paper's S is convex, so whole numbers are not asked for. */
export function assemble(
  program: LinearProgram,
  rows: readonly RelaxedRow[],
  cutoff = Infinity,
): Pick<Relaxation, "limits" | "solve" | "worstShortfalls"> {
  const build = (limits: Float64Array): ConvexProgram => {
    const builder = new ConvexBuilder(withoutIntegers(program));
    for (const [r, row] of rows.entries()) row.addTo(builder, limits[r]);
    return builder.build();
  };
  return {
    limits: Float64Array.from(rows, ({ limit }) => limit),
    async solve(limits, clock) {
      const { bound, x } = await solveConvex(build(limits), { clock });
      return { bound: Math.min(bound, cutoff), x: x?.slice(0, program.cost.length) };
    },
    async worstShortfalls(limits, clock) {
      const relaxed = build(limits);
      const shortfalls = limits.slice();
      for (const [r, row] of rows.entries()) {
        if (isHard(limits[r], row.limit) || clock.expired()) continue;
        shortfalls[r] = await row.worstShortfall(relaxed, limits[r], clock);
      }
      return shortfalls;
    },
  };
}
