import { CUTTING_GAP, dot, LP_TOLERANCE, SUM_MARGIN } from "@chancebound/core/internal";
import type { LinearModel } from "../linear/model.js";
import type { Outcome } from "../outcome.js";
import type { OuterApproximation } from "./outer.js";
import { blockingTouch } from "./rays.js";
import type { ConvexSearch } from "./search.js";
import type { Measure } from "./tangent.js";
import { convexUnits } from "./units.js";

const MAX_ROUNDS = 2000;
/** Rounds without progress before the LP's tolerance is blamed. */
const PATIENCE = 12;

const violation = ({ value, size }: Measure) => (value > SUM_MARGIN * size ? Math.min(1, value / size) : 0);

/** Cuts off a point of the polyhedron, and returns how each constraint fares there. */
export function separate(search: ConvexSearch, outer: OuterApproximation, point: Float64Array): Measure[] {
  const measures = search.consider(point);
  measures.forEach((found, c) => {
    if (found.touch && violation(found) > 0) outer.cut(c, found.touch, point);
  });
  return measures;
}

/** Cuts along an unbounded polyhedron's ray. If nothing blocks it, it is recorded as the program's own. */
export function blockRay(search: ConvexSearch, outer: OuterApproximation, { x, ray }: Outcome): boolean {
  if (!x || !ray) return false;
  const units = convexUnits(search.program);
  const touches = search.program.curved.map((constraint) => blockingTouch(search, constraint, { x, ray }, units));
  touches.forEach((touch, c) => {
    if (touch) outer.cut(c, touch);
  });
  if (touches.some(Boolean)) return true;
  search.ray = ray;
  return false;
}

/** Kelley's method. Returns the measures at its last point. */
export async function cutUntilClosed(
  search: ConvexSearch,
  outer: OuterApproximation,
  model: LinearModel,
  rounds = MAX_ROUNDS,
): Promise<Measure[] | undefined> {
  const { clock } = search.settings;
  let measures: Measure[] | undefined;
  let [least, value, idle] = [Infinity, -Infinity, 0];
  for (let round = 0; round < rounds && idle < PATIENCE && !clock.expired(); round++) {
    await clock.breathe();
    const outcome = model.solve({ clock });
    search.raise(outcome.bound);
    if (outcome.status === "unbounded" && blockRay(search, outer, outcome)) continue;
    if (!outcome.x || outcome.ray) break;
    const point = outcome.x;
    measures = separate(search, outer, point);
    const hulls = measures.filter((found, c) => violation(found) === 0 && outer.cutHull(c, point)).length;
    const worst = measures.reduce((most, found) => Math.max(most, violation(found)), 0);
    if (search.closed() || (worst < LP_TOLERANCE && hulls === 0)) break;
    const reached = dot(search.program.cost, point);
    idle =
      worst < 0.9 * least || reached > value + LP_TOLERANCE * Math.abs(reached)
        ? 0
        : idle + (worst < CUTTING_GAP ? 4 : 0.1);
    [least, value] = [Math.min(least, worst), Math.max(value, reached)];
  }
  return measures;
}

/** Cutting planes approach from outside. Growing margins push their point in, until it is truly feasible. */
export async function cutUntilFeasible(
  search: ConvexSearch,
  outer: OuterApproximation,
  model: LinearModel,
  last: Measure[],
) {
  const { clock } = search.settings;
  const known = search.objective;
  let measures = last;
  const margins = last.map(() => 0);
  for (let round = 0; round < 200 && search.objective === known && !clock.expired(); round++) {
    if (measures.every((found) => violation(found) === 0)) return;
    measures.forEach((found, c) => {
      if (violation(found) > 0)
        margins[c] = Math.max(1.5 * margins[c], (LP_TOLERANCE + Math.min(CUTTING_GAP, violation(found))) * found.size);
    });
    outer.setMargins(margins);
    const { x, ray } = model.solve({ clock });
    if (!x || ray) return;
    measures = separate(search, outer, x);
    await clock.breathe();
  }
}
