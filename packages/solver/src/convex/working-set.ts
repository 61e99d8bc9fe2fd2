import { type Clock, type LinearRow, unpackRows } from "@chancebound/core/internal";
import { largestMagnitude, NO_BOUND } from "../linear/scaling.js";
import { entryCount, isDense } from "./forms.js";
import { interiorPoint, type Proposal } from "./interior/method.js";
import { type Prepared, restrict } from "./prepare.js";
import { measure, tangent } from "./tangent.js";
import { convexUnits } from "./units.js";

/** A proposal over all the variables, with the tangent of each convex constraint that has one there. */
export interface Lead extends Proposal {
  readonly cuts: readonly (LinearRow | undefined)[];
}

const FIRST_COLUMNS = 40;
/** A start that is too small is the usual cause of a stall. */
const START_SIZES = [1, 1e4];

function reducedCosts(cost: Float64Array, rows: readonly (LinearRow | undefined)[], multipliers: ArrayLike<number>) {
  const reduced = cost.slice();
  rows.forEach((row, i) => {
    for (let e = 0; row && e < row.indices.length; e++) reduced[row.indices[e]] -= multipliers[i] * row.values[e];
  });
  return reduced;
}

/** Reduced costs before any solve, with each first tangent weighed to balance the objective. */
function firstPrices(program: Prepared, units: Float64Array): Float64Array {
  const cuts = program.curved.map((one) => (one.kind === "terms" ? tangent(program, one, one.typical) : undefined));
  const costSize = program.cost.reduce((sum, c, j) => sum + Math.abs(c) * units[j], 0) || 1;
  const multipliers = cuts.map((cut) => {
    const size = cut ? Array.from(cut.values).reduce((sum, a, e) => sum + Math.abs(a) * units[cut.indices[e]], 0) : 0;
    return size > 0 ? -costSize / (size * cuts.length) : 0;
  });
  return reducedCosts(program.cost, cuts, multipliers);
}

/**
 * Runs the interior point on the variables that are not fixed. Dense forms make each column costly, while few leave
 * their bounds, so such columns are let in by reduced cost.
 */
export async function propose(program: Prepared, tolerance: number, clock: Clock): Promise<Lead | undefined> {
  const { lower, upper, curved } = program;
  const units = convexUnits(program);
  const held = lower.map((side, j) => (Number.isFinite(side) ? side : Number.isFinite(upper[j]) ? upper[j] : NaN));
  const dense = curved.flatMap((one) => (one.kind === "terms" && isDense(one.forms) ? one.forms : []));
  const entries = dense.reduce((sum, forms) => sum + entryCount(forms), 0);
  const bounded = new Set(
    dense.flatMap(({ columns }) => [...columns].filter((j) => lower[j] < upper[j] && !Number.isNaN(held[j]))),
  );
  const waiting = bounded.size > 3 * FIRST_COLUMNS ? bounded : new Set<number>();
  const gain = (reduced: Float64Array, j: number) => (held[j] === lower[j] ? -1 : 1) * reduced[j] * units[j];
  const admit = (reduced: Float64Array, count: number) => {
    const ranked = [...waiting].sort((a, b) => gain(reduced, b) - gain(reduced, a));
    for (const j of ranked.slice(0, 2 * count > waiting.size ? undefined : count)) waiting.delete(j);
  };
  if (waiting.size > 0) admit(firstPrices(program, units), FIRST_COLUMNS);

  for (let attempt = 0, lead: Lead | undefined; ; ) {
    const kept = Int32Array.from(lower.keys()).filter((j) => lower[j] < upper[j] && !waiting.has(j));
    if (kept.length === 0) return undefined;
    const sizes = Float64Array.from(kept, (j) => units[j] * START_SIZES[attempt]);
    const proposal = await interiorPoint(restrict(program, kept, held), sizes, tolerance, clock);
    // On an unbounded program the iterate runs off, and a point or a tangent out there is past what an LP can hold.
    if (!proposal || (!proposal.converged && largestMagnitude(proposal.points[0]) > NO_BOUND)) return lead;
    const points = proposal.points.map((point) => {
      const whole = held.slice();
      for (let place = 0; place < kept.length; place++) whole[kept[place]] = point[place];
      return whole;
    });
    const touches = curved.map((one, c) => proposal.touches[c] ?? measure(one, points[points.length - 1]).touch);
    const cuts = touches.map((touch, c) => touch && tangent(program, curved[c], touch));
    if (attempt === 0 || proposal.converged) lead = { ...proposal, points, touches, cuts };
    clock.spend(2 * entries);
    if (clock.expired()) return lead;
    if (waiting.size === 0) {
      if (proposal.converged || ++attempt === START_SIZES.length) return lead;
      continue;
    }
    const reduced = reducedCosts(program.cost, [...unpackRows(program.rows), ...cuts], proposal.multipliers);
    const wanted = [...waiting].filter((j) => gain(reduced, j) > 0).length;
    if (proposal.converged && wanted === 0) return lead;
    admit(reduced, proposal.converged ? Math.min(kept.length, wanted + FIRST_COLUMNS / 4) : 2 * kept.length);
  }
}
