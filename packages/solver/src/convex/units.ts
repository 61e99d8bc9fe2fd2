import { type LinearRow, packRows, unpackRows } from "@chancebound/core/internal";
import { variableUnits } from "../linear/scaling.js";
import { visitSome } from "./forms.js";
import type { Curved, Prepared } from "./prepare.js";
import { expand } from "./tangent.js";

/** A point well inside the box, about one unit from the nearest bound and near `start` or else 0. */
export function innerPoint({ lower, upper, start }: Prepared, units: Float64Array): Float64Array {
  return units.map((unit, j) => {
    const wanted = start?.[j] ?? 0;
    const margin = Math.min((start ? 1e-2 : 1) * unit, (upper[j] - lower[j]) / 2);
    return Math.min(upper[j] - margin, Math.max(lower[j] + margin, wanted));
  });
}

/** A linear row whose entries are as large as the constraint's own, for judging scales. */
function sketch(constraint: Curved, sizes: Float64Array, probe: Float64Array): LinearRow {
  const { columns } = constraint;
  let constant: number;
  if (constraint.kind === "oracle") {
    const point = Float64Array.from(columns, (j) => probe[j]);
    const { value, gradient } = constraint.evaluate(point);
    columns.forEach((j, e) => {
      sizes[j] = Math.abs(gradient[e]);
    });
    constant = Math.abs(point.reduce((sum, v, e) => sum - v * gradient[e], value)) + Math.abs(value);
  } else {
    const { linear, forms, typical, scale } = constraint;
    const rates = typical.map((ratio, i) => {
      const { slope, curvature } = expand(constraint, i, ratio);
      return Math.abs(slope) + (scale === undefined && slope !== 0 ? 0 : Math.sqrt(curvature));
    });
    visitSome(forms, 40, (i, j, size) => {
      sizes[j] += rates[i] * size;
    });
    for (let e = 0; e < linear.indices.length; e++) sizes[linear.indices[e]] += Math.abs(linear.values[e]);
    constant = forms.offsets.reduce(
      (sum, offset, i) => sum + rates[i] * Math.abs(offset - typical[i]),
      Math.abs(linear.constant),
    );
  }
  const values = Float64Array.from(columns, (j) => (Number.isFinite(sizes[j]) ? sizes[j] : 0));
  for (const j of columns) sizes[j] = 0;
  return { indices: columns, values, lower: -Infinity, upper: constant / columns.length };
}

/** A natural size for each variable, from the rows and the convex constraints alike. */
export function convexUnits(program: Prepared): Float64Array {
  const n = program.cost.length;
  const sizes = new Float64Array(n);
  const probe = innerPoint(program, new Float64Array(n).fill(1));
  const rows = packRows(unpackRows(program.rows).concat(program.curved.map((one) => sketch(one, sizes, probe))));
  return variableUnits({ ...program, rows, integer: new Uint8Array(n) });
}
