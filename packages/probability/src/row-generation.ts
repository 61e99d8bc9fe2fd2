import { hasIntegers } from "@chancebound/core/internal";
import {
  type ConvexConstraint,
  type ConvexOptions,
  type ConvexOutcome,
  type ConvexProgram,
  solveConvex,
} from "@chancebound/solver/internal";
import { affineAt } from "./affine.js";
import { spreadAt } from "./spread.js";

/** Fewer cones than this are solved at once, and at least this many broken ones are added in a round. */
const BATCH = 24;
/** A cone whose norm takes this share of its room is likely to bind after the next solve. */
const NEARLY_BINDING = 0.8;

/** The share of a cone's room that its norm takes at x: above 1 where it is broken. NaN for other constraints. */
function coneLoad(constraint: ConvexConstraint, x: Float64Array): number {
  if (constraint.kind !== "cone" || !("starts" in constraint.forms)) return NaN;
  const [room, norm] = [-affineAt(constraint.linear, x), spreadAt(constraint.forms, x)];
  return room > 0 ? norm / room : room < 0 || norm > 0 ? Infinity : 1;
}

export interface GenerationOptions extends ConvexOptions {
  /** Suggests which constraints to begin with. */
  readonly near?: Float64Array;
  /** Lets constraints other than cones wait too. A load is above 1 where its constraint is broken. */
  readonly loads?: ReadonlyMap<ConvexConstraint, (x: Float64Array) => number>;
}

/**
 * Solves a program with many cones of which few bind, by leaving each out until a solution breaks it. Every round is
 * a relaxation, so its bound stands.
 */
export async function solveByRowGeneration(
  program: ConvexProgram,
  { near, loads: known, ...options }: GenerationOptions,
): Promise<ConvexOutcome> {
  const loadOf = (one: ConvexConstraint, x: Float64Array) => known?.get(one)?.(x) ?? coneLoad(one, x);
  if (program.convex.length <= BATCH) return solveConvex(program, options);
  const origin = program.cost.map((_, j) => near?.[j] ?? 0);
  const waiting = new Set(
    program.convex.filter((one) => (near ? loadOf(one, origin) < NEARLY_BINDING : loadOf(one, origin) >= 0)),
  );
  let bound = -Infinity;
  // Once half are in, the rest cost less than another round.
  while (!hasIntegers(program) && waiting.size > Math.max(BATCH, program.convex.length / 2)) {
    const convex = program.convex.filter((one) => !waiting.has(one));
    const outcome = await solveConvex({ ...program, convex }, options);
    const { x, ray } = outcome;
    if (outcome.status === "infeasible") return outcome;
    bound = Math.max(bound, outcome.bound);
    if (!x || ray) break;
    const loads = [...waiting]
      .map((one) => ({ one, load: loadOf(one, x) }))
      .filter(({ load }) => load >= NEARLY_BINDING);
    if (loads.every(({ load }) => load <= 1)) return outcome;
    const count = loads.length > waiting.size / 2 ? loads.length : Math.max(BATCH, convex.length);
    for (const { one } of loads.sort((a, b) => b.load - a.load || 0).slice(0, count)) waiting.delete(one);
  }
  if (options.clock?.expired()) return { status: "stopped", bound };
  const outcome = await solveConvex(program, options);
  return { ...outcome, bound: Math.max(bound, outcome.bound) };
}
