import { dot } from "@chancebound/core/internal";
import type { LinearModel } from "../linear/model.js";
import type { Outcome } from "../outcome.js";
import { type Bracket, ROUNDING } from "./bracket.js";
import type { OuterApproximation } from "./outer.js";
import { blockingTouch } from "./rays.js";
import type { Measure } from "./tangent.js";
import { convexUnits } from "./units.js";

const MAX_ROUNDS = 2000;
/** Rounds without progress before the LP's tolerance is blamed. */
const PATIENCE = 12;

const violation = ({ value, size }: Measure) => (value > ROUNDING * size ? Math.min(1, value / size) : 0);

/** Cuts off a point of the polyhedron, and returns how each constraint fares there. */
export function separate(bracket: Bracket, outer: OuterApproximation, point: Float64Array): Measure[] {
  const measures = bracket.consider(point);
  measures.forEach((found, c) => {
    if (found.touch && violation(found) > 0) outer.cut(c, found.touch, point);
  });
  return measures;
}

/** Cuts along an unbounded polyhedron's ray. If nothing blocks it, it is recorded as the program's own. */
export function blockRay(bracket: Bracket, outer: OuterApproximation, { x, ray }: Outcome): boolean {
  if (!x || !ray) return false;
  const units = convexUnits(bracket.program);
  const touches = bracket.program.curved.map((constraint) => blockingTouch(bracket, constraint, { x, ray }, units));
  touches.forEach((touch, c) => {
    if (touch) outer.cut(c, touch);
  });
  if (touches.some(Boolean)) return true;
  bracket.ray = ray;
  return false;
}

/** Kelley's method. Returns the measures at its last point. */
export async function cutUntilClosed(
  bracket: Bracket,
  outer: OuterApproximation,
  model: LinearModel,
  rounds = MAX_ROUNDS,
): Promise<Measure[] | undefined> {
  const { clock } = bracket.settings;
  let measures: Measure[] | undefined;
  let [least, value, idle] = [Infinity, -Infinity, 0];
  for (let round = 0; round < rounds && idle < PATIENCE && !clock.expired(); round++) {
    await clock.breathe();
    const outcome = model.solve({ clock });
    bracket.raise(outcome.bound);
    if (outcome.status === "unbounded" && blockRay(bracket, outer, outcome)) continue;
    if (!outcome.x || outcome.ray) break;
    const point = outcome.x;
    measures = separate(bracket, outer, point);
    const hulls = measures.filter((found, c) => violation(found) === 0 && outer.cutHull(c, point)).length;
    const worst = measures.reduce((most, found) => Math.max(most, violation(found)), 0);
    if (bracket.closed() || (worst < 1e-9 && hulls === 0)) break;
    const reached = dot(bracket.program.cost, point);
    idle = worst < 0.9 * least || reached > value + 1e-9 * Math.abs(reached) ? 0 : idle + (worst < 1e-6 ? 4 : 0.1);
    [least, value] = [Math.min(least, worst), Math.max(value, reached)];
  }
  return measures;
}

/** Cutting planes approach from outside. Growing margins push their point in, until it is truly feasible. */
export async function cutUntilFeasible(
  bracket: Bracket,
  outer: OuterApproximation,
  model: LinearModel,
  last: Measure[],
) {
  const { clock } = bracket.settings;
  const known = bracket.objective;
  let measures = last;
  const margins = last.map(() => 0);
  for (let round = 0; round < 200 && bracket.objective === known && !clock.expired(); round++) {
    if (measures.every((found) => violation(found) === 0)) return;
    measures.forEach((found, c) => {
      if (violation(found) > 0)
        margins[c] = Math.max(1.5 * margins[c], (1e-9 + Math.min(1e-6, violation(found))) * found.size);
    });
    outer.setMargins(margins);
    const { x, ray } = model.solve({ clock });
    if (!x || ray) return;
    measures = separate(bracket, outer, x);
    await clock.breathe();
  }
}
