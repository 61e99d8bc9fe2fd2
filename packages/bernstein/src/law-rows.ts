import {
  type ChanceConstraint,
  type Clock,
  centralInterval,
  componentLocator,
  conditionOnBox,
  GIVEN_BIG_M,
  InputError,
  type Interval,
  type Problem,
} from "@chancebound/core/internal";
import { type Floors, multiplierRanges, reachedShortfall, underEstimate } from "@chancebound/probability/internal";
import { componentSupports, keepComponents, splitIntoFactors } from "./factors.js";
import { LawRow } from "./law-row.js";

/** A chance constraint with one row that is not on a table, and the range of each multiplier over S. */
export interface RangedRow {
  readonly constraint: ChanceConstraint;
  readonly ranges: readonly Interval[];
}

export interface LawSettings {
  readonly floors: Floors;
  readonly bigM: number | undefined;
  /** The probability that conditioning may cut from the row's unbounded tails. */
  readonly tailMass: number;
  readonly clock: Clock;
}

export type LawRelaxation = { readonly row: LawRow; readonly assumption?: string } | { readonly leftOut: string };

/** A component whose multiplier is 0 all over S is dropped, so that nothing is asked of its law. */
export function withRanges(constraint: ChanceConstraint, floors: Floors): RangedRow {
  const [row] = constraint.rows;
  const ranges = multiplierRanges(row, floors);
  const active = [...ranges.keys()].filter((j) => ranges[j].min !== 0 || ranges[j].max !== 0);
  return { constraint: { ...constraint, rows: [keepComponents(row, active)] }, ranges: active.map((j) => ranges[j]) };
}

/** The laws whose support has no end on a side that can hurt the row, with the tails to cut from each. */
export function openTails(problem: Problem, { constraint, ranges }: RangedRow) {
  const locate = componentLocator(problem);
  return Array.from(constraint.rows[0].components).flatMap((component, j) => {
    const { source, index } = locate(component);
    if (source.kind === "table") return [];
    const law = source.laws[index];
    const [noFloor, noCeiling] = [law.support.min === -Infinity, law.support.max === Infinity];
    const [below, above] = [noFloor && ranges[j].max > 0, noCeiling && ranges[j].min < 0];
    if (!below && !above) return [];
    // A heavy tail on the helpful side would make the log-MGF nearly vertical at 0.
    const heavy = law.variance === undefined;
    return { component, law, below: below || (heavy && noFloor), above: above || (heavy && noCeiling) };
  });
}

/** The row given a box on which L is finite. Undefined if a law cannot be truncated, or the risk would reach 1. */
function withBoundedTails(problem: Problem, ranged: RangedRow, tailMass: number) {
  const tails = openTails(problem, ranged);
  if (tails.length === 0) return { problem, constraint: ranged.constraint };
  const mass = tailMass / tails.reduce((count, { below, above }) => count + Number(below) + Number(above), 0);
  const box = new Map<number, Interval>();
  for (const { component, law, below, above } of tails) {
    const interval = centralInterval(law, { below: below ? mass : 0, above: above ? mass : 0 });
    if (!interval) return undefined;
    box.set(component, interval);
  }
  return conditionOnBox(problem, ranged.constraint, box);
}

/** Outside its domain a log-MGF counts as +∞, which would cut off feasible points if the multiplier could get there. */
function whyNoMgf(problem: Problem, { constraint, ranges }: RangedRow): string | undefined {
  const locate = componentLocator(problem);
  for (const [j, component] of constraint.rows[0].components.entries()) {
    const { source, index } = locate(component);
    if (source.kind === "table") continue;
    const { name, logMgf, mgfDomain: { min, max } = { min: -Infinity, max: Infinity } } = source.laws[index];
    if (!logMgf || (ranges[j].max > 0 && min > -Infinity) || (ranges[j].min < 0 && max < Infinity)) {
      return `the ${name} law of "${source.name}" has no log-MGF where it is needed`;
    }
  }
  return undefined;
}

/** Derives L, or checks the user's. Throws an `InputError` if that is too small. */
export async function relaxOnLaws(original: Problem, ranged: RangedRow, settings: LawSettings): Promise<LawRelaxation> {
  const { floors, bigM, tailMass, clock } = settings;
  const { ranges } = ranged;
  const [row] = ranged.constraint.rows;
  const tooSmall = (shortfall: number) => {
    const amount = shortfall < Infinity ? Number(shortfall.toPrecision(10)) : "any amount";
    return new InputError(`L = ${bigM} is too small: "${row.name}" can fall short by ${amount}.`);
  };
  const conditioned = withBoundedTails(original, ranged, tailMass);
  if (!conditioned && bigM !== undefined) throw tooSmall(Infinity);
  if (!conditioned) return { leftOut: "it has a law without bounds that cannot be truncated" };
  const { problem, constraint } = conditioned;
  const factors = splitIntoFactors(problem, row);
  const reason = whyNoMgf(problem, ranged);
  if (reason || !factors) return { leftOut: reason ?? "its table is too large to write out" };

  const supports = componentSupports(problem, row);
  const floor = underEstimate(row, supports, ranges);
  const derived = floor ? -floors.least(floor) : Infinity;
  const relaxed = new LawRow(factors, constraint.risk, bigM ?? derived, floor);
  const exceedsGiven = (shortfall: number) => shortfall > (bigM ?? Infinity) * (1 + GIVEN_BIG_M);
  if (!exceedsGiven(derived)) return { row: relaxed };
  // The corners of a table's box need not be scenarios, so they refute nothing.
  const reached =
    factors.tables.length > 0 ? 0 : await reachedShortfall(row, { supports, ranges }, floors.program, clock);
  if (exceedsGiven(reached)) throw tooSmall(problem === original ? reached : Infinity);
  const assumption = `"${row.name}" never falls short by more than L = ${bigM}, which could not be verified`;
  return { row: relaxed, assumption };
}
