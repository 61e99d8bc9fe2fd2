import {
  type Box,
  type ChanceConstraint,
  type Clock,
  type LinearRow,
  listOutcomes,
  type Problem,
} from "@chancebound/core/internal";
import { type Effect, effectsOf, independentGroups, lawRows } from "@chancebound/probability/internal";
import { lawTests } from "./law-oracle.js";
import { successTests } from "./success-oracle.js";
import { tableTests } from "./table-oracle.js";

/** What a search over whole numbers asks of one chance constraint, be it on a table or on named laws. */
export interface FeasibilityOracle {
  /** The variables in the constraint, and how each bears on it. */
  readonly effects: ReadonlyMap<number, Effect>;
  /** What its answers rest on, beyond the model. */
  readonly assumptions: readonly string[];
  /** Whether more always helps, and its cuts are made for that. They then leave no need to try the best corner of a box. */
  readonly isCovering?: boolean;
  /** Whether its cuts depend on x as well as on the box, so that a second round can find more. */
  readonly cutsFollowPoint?: boolean;
  /** Whether x is certain to miss the level. */
  fails(x: Float64Array): boolean;
  /** Inequalities that every feasible point in the box meets, and that x is likely to break. */
  cuts(box: Box, x: Float64Array): LinearRow[];
}

/** Independent laws are quicker to convolve than to list, but only a list is exact for rows that share them. */
export function feasibilityOracle(problem: Problem, constraint: ChanceConstraint, clock: Clock): FeasibilityOracle {
  const rows = lawRows(problem, constraint);
  const convolves =
    rows.some(({ parts }) => parts.some(({ kind }) => kind === "law")) &&
    independentGroups(rows, ({ parts }) => parts).length === rows.length;
  const effects = effectsOf(rows);
  const levels = rows.flatMap(({ pivot }) => (convolves && pivot?.isSuccess ? pivot.centre : []));
  if (levels.length === rows.length && constraint.risk > 0)
    return { effects, ...successTests(levels, constraint.risk, clock) };
  const outcomes = convolves ? undefined : listOutcomes(problem, constraint);
  const isWhole = rows.every(({ box }) => [...effects.keys()].every((j) => box.integer[j] && box.lower[j] > -Infinity));
  const isCovering = isWhole && [...effects.values()].every(({ raisingHurts }) => !raisingHurts);
  const tests = outcomes
    ? tableTests(constraint, outcomes, { isWhole, isCovering }, clock)
    : lawTests(problem, constraint, clock);
  return { effects, ...tests };
}

/** The point of the box that meets the constraint most often, in its own variables. Undefined if none is known to. */
export function bestCorner({ effects }: FeasibilityOracle, { lower, upper }: Box): Float64Array | undefined {
  const corner = lower.slice();
  for (const [j, { raisingHurts, loweringHurts }] of effects) {
    if (loweringHurts) corner[j] = upper[j];
    if ((raisingHurts && loweringHurts && lower[j] < upper[j]) || !Number.isFinite(corner[j])) return undefined;
  }
  return corner;
}
