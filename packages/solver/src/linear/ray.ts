import {
  boxBoundsCost,
  dot,
  type LinearProgram,
  ROUNDING,
  ROW_TOLERANCE,
  SUM_MARGIN,
  unpackRows,
} from "@chancebound/core/internal";
import type { Outcome } from "../outcome.js";
import { verifiedPoint } from "./feasibility.js";
import { largestMagnitude } from "./scaling.js";

/** Costs are multiplied by this to lift a reduced cost that hides below the dual tolerance. */
export const MAGNIFICATION = 2 ** 20;

/** The directions in which a program's points can move without end, within the unit box. */
export function recessionCone(
  { cost, lower, upper, rows }: LinearProgram,
  units: Float64Array = cost.map(() => 1),
): LinearProgram {
  const recede = (side: number, reach: number) => (Number.isFinite(side) ? 0 : reach);
  return {
    cost,
    offset: 0,
    lower: lower.map((side, j) => recede(side, -units[j])),
    upper: upper.map((side, j) => recede(side, units[j])),
    integer: new Uint8Array(cost.length),
    rows: {
      ...rows,
      lower: rows.lower.map((side) => recede(side, -Infinity)),
      upper: rows.upper.map((side) => recede(side, Infinity)),
    },
  };
}

/** Proves a program unbounded by a feasible point and an improving ray, each from a bounded program of its own. */
export function findRay(program: LinearProgram, solve: (program: LinearProgram) => Outcome): Outcome {
  const { cost } = program;
  const unproved = { status: "stopped", bound: -Infinity } as const;
  if (boxBoundsCost(program)) return unproved;
  const verified = (within: LinearProgram, point: Float64Array | undefined, tolerance: number) =>
    point && verifiedPoint({ ...within, rows: unpackRows(within.rows) }, point, tolerance);
  const found = solve({ ...program, cost: cost.map(() => 0), offset: 0 });
  if (found.status === "infeasible") return { status: "infeasible", bound: Infinity };
  const x = verified(program, found.x, ROW_TOLERANCE);
  const cone = recessionCone(program);
  for (const factor of x ? [1, MAGNIFICATION] : []) {
    const ray = verified(cone, solve({ ...cone, cost: cost.map((c) => factor * c) }).x, ROUNDING);
    const size = ray?.reduce((sum, step, j) => sum + Math.abs(step * cost[j]), 0) ?? 0;
    // Along a level direction, rounding alone can leave a step on a variable that costs.
    const noise = ROUNDING * largestMagnitude(ray ?? []);
    const change = ray?.reduce((sum, step, j) => sum + (Math.abs(step) > noise ? step * cost[j] : 0), 0) ?? 0;
    if (ray && Math.max(change, dot(cost, ray)) < -SUM_MARGIN * size)
      return { status: "unbounded", bound: -Infinity, x, ray };
  }
  return unproved;
}
