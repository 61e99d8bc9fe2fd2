import { DUALITY_GAP, dot, type LinearRow, SUM_MARGIN, sparseDot } from "@chancebound/core/internal";
import { recessionCone } from "../linear/ray.js";
import { largestMagnitude } from "../linear/scaling.js";
import type { Curved, Prepared } from "./prepare.js";
import type { ConvexProgram } from "./program.js";
import type { ConvexSearch } from "./search.js";
import { measure, tangent } from "./tangent.js";
import { convexUnits } from "./units.js";

/** In lengths of a ray. A square that is faint beside the costs bends only far out, and here it still fits a double. */
const FARTHEST = 1e150;

function climbs(cut: LinearRow, ray: Float64Array): boolean {
  const parts = Float64Array.from(cut.values, (a, e) => a * ray[cut.indices[e]]);
  return sparseDot(cut, ray) > 10 * SUM_MARGIN * largestMagnitude(parts);
}

/** Where along a ray the constraint has a tangent that blocks it, or undefined if it recedes as far as we look. */
export function blockingTouch(
  { program, inside }: ConvexSearch,
  constraint: Curved,
  { x, ray }: { x: Float64Array; ray: Float64Array },
  units: Float64Array,
): Float64Array | undefined {
  const length = largestMagnitude(units.map((unit, j) => ray[j] / Math.max(unit, Math.abs(x[j]))));
  for (let distance = 1; distance < FARTHEST; distance *= distance < 1e3 ? 4 : 1e3) {
    const far = x.map((value, j) => value + (distance / length) * ray[j]);
    const { value, touch } = measure(constraint, far, inside);
    if (touch && value > 0 && climbs(tangent(program, constraint, touch), ray)) return touch;
  }
  return undefined;
}

/**
 * The directions, within a box, along which the rows, cones and perspectives recede. Cuts alone would approach such
 * a direction from outside for ever.
 */
export function recessionProgram(original: ConvexProgram, program: Prepared): ConvexProgram {
  return {
    ...recessionCone(original, convexUnits(program)),
    convex: original.convex.flatMap((constraint) => {
      if (constraint.kind === "sum" || constraint.kind === "oracle") return [];
      const { linear, forms } = constraint;
      return {
        ...constraint,
        linear: { ...linear, constant: 0 },
        forms: { ...forms, offsets: forms.offsets.map(() => 0) },
      };
    }),
  };
}

export function improves(cost: Float64Array, ray: Float64Array, reach: Float64Array): boolean {
  return dot(cost, ray) < -DUALITY_GAP * largestMagnitude(cost.map((c, j) => c * reach[j]));
}
