import { dot, type LinearProgram, type LinearRow, packRows } from "@chancebound/core/internal";
import type { Outcome } from "../outcome.js";
import { largestMagnitude } from "./scaling.js";

function isImprovingRay(cost: Float64Array, cone: readonly LinearRow[], ray: Float64Array): boolean {
  const keeps = ({ indices, values, lower, upper }: LinearRow) => {
    const terms = Float64Array.from(indices, (j, e) => values[e] * ray[j]);
    const change = terms.reduce((sum, term) => sum + term, 0);
    const slack = 1e-12 * largestMagnitude(terms);
    return change >= lower - slack && change <= upper + slack;
  };
  return dot(cost, ray) < -1e-9 * largestMagnitude(ray.map((d, j) => d * cost[j])) && cone.every(keeps);
}

/** Proves a program unbounded by a feasible point and an improving ray, each from a bounded program of its own. */
export function findRay(
  { cost, lower, upper, integer, rows }: Omit<LinearProgram, "rows" | "offset"> & { rows: readonly LinearRow[] },
  solve: (program: LinearProgram) => Outcome,
): Outcome {
  const unproved = { status: "stopped", bound: -Infinity } as const;
  if (largestMagnitude(cost) === 0) return unproved;
  const { status, x } = solve({ cost: cost.map(() => 0), offset: 0, lower, upper, integer, rows: packRows(rows) });
  if (status === "infeasible") return { status, bound: Infinity };
  const recede = (side: number, reach: number) => (Number.isFinite(side) ? 0 : reach);
  const cone = rows.map((row) => ({ ...row, lower: recede(row.lower, -Infinity), upper: recede(row.upper, Infinity) }));
  const { x: ray } = solve({
    cost,
    offset: 0,
    lower: lower.map((side) => recede(side, -1)),
    upper: upper.map((side) => recede(side, 1)),
    integer: integer.map(() => 0),
    rows: packRows(cone),
  });
  return x && ray && isImprovingRay(cost, cone, ray) ? { status: "unbounded", bound: -Infinity, x, ray } : unproved;
}
