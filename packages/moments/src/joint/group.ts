import type { Affine, Interval } from "@chancebound/core";
import { LEAST_SHARE, PROBABILITY_TIE, RANGE_LEEWAY } from "@chancebound/core/internal";
import { affineAt, spreadAt, variableAffine } from "@chancebound/probability/internal";
import type { ConvexBuilder } from "@chancebound/solver/internal";
import type { Probe, Refinement, RowRelaxation } from "../rows/relaxation.js";
import { costOf, riskOf, stepsOf } from "./curve.js";
import { link } from "./link.js";
import type { RiskBudget } from "./risk-budget.js";

/** Rows that may share randomness, so that together they cost at least as much as the dearest of them. */
export interface Group {
  readonly rows: readonly RowRelaxation[];
  /** The range of the group's share of the budget. */
  readonly shares: Interval;
  /** The range of each row's spread. */
  readonly spreads: readonly Interval[];
}

/** The least of an affine function over the points that are still of interest, or less. */
export type Minimizer = (affine: Affine) => Promise<number>;

/** A relaxation as written into one program. */
export interface Written<Relaxed> {
  refineAt(probe: Probe): Refinement<Relaxed>;
  /** Whether `narrow` has anything to work on. */
  readonly hasRanges: boolean;
  /** Shrinks the ranges of the relaxation's own variables to what the program allows. */
  narrow(least: Minimizer): Promise<Relaxed>;
}

async function narrowed(range: Interval, affine: Affine, least: Minimizer): Promise<Interval> {
  const min = await least(affine);
  const max = -(await least({ ...affine, values: affine.values.map((value) => -value) }));
  if (!(min <= max)) return range;
  return {
    min: Math.max(range.min, min * (1 - RANGE_LEEWAY)),
    max: Math.min(range.max, max * (1 + RANGE_LEEWAY) + Number.MIN_VALUE),
  };
}

/** Near `wanted`, but well inside the range. */
function cutPoint({ min, max }: Interval, wanted: number): number {
  if (max === Infinity) return Math.max(wanted, 1.1 * min);
  return Math.min(max - 0.15 * (max - min), Math.max(min + 0.15 * (max - min), wanted));
}

/** Splits whichever factor of level · spread has the wider range, and a cost with steps at one of the steps. */
function halves(
  group: Group,
  r: number,
  budget: number,
  { spread, share }: { spread?: number; share: number },
): Group[] {
  const { shares, spreads, rows } = group;
  const { pivot } = rows[r];
  const steps = pivot && stepsOf(pivot, budget * shares.max);
  const step = steps?.map(({ cost }) => cost / budget).filter((cost) => cost > shares.min);
  if (step?.length) {
    const at = step.reduce((best, cost) => (Math.abs(cost - share) < Math.abs(best - share) ? cost : best));
    return [
      { min: shares.min, max: at * (1 - LEAST_SHARE) },
      { min: at, max: shares.max },
    ].map((half) => ({ ...group, shares: half }));
  }
  if (pivot && spread !== undefined && shares.min > 0) {
    const [low, high] = [shares.max, shares.min].map((end) => pivot.level(riskOf(budget * end)));
    if ((spreads[r].max - spreads[r].min) / spread > (high - low) / Math.abs(high)) {
      const at = cutPoint(spreads[r], spread);
      return [
        { ...spreads[r], max: at },
        { ...spreads[r], min: at },
      ].map((half) => ({ ...group, spreads: spreads.with(r, half) }));
    }
  }
  const at = cutPoint(shares, share);
  return [
    { ...shares, max: at },
    { ...shares, min: at },
  ].map((half) => ({ ...group, shares: half }));
}

/** Writes the rows at the largest risk that the group may take. With `riskBudget`, they also compete for the budget. */
export function writeGroup(
  builder: ConvexBuilder,
  group: Group,
  risk: number,
  riskBudget?: RiskBudget,
): Written<Group> {
  const { rows, spreads } = group;
  const budget = costOf(risk);
  const shares = { ...group.shares, max: Math.max(group.shares.max, group.shares.min, LEAST_SHARE) };
  const most = shares.max < 1 ? riskOf(budget * shares.max * (1 + PROBABILITY_TIE)) : risk;
  for (const row of rows) row.write(builder, most);
  const share = riskBudget && variableAffine(builder.addVariable({ lower: shares.min, upper: shares.max }));
  if (share) riskBudget.add(share);
  const sizes = rows.map(
    ({ pivot }, r) => share && pivot && link(builder, pivot, { budget, share, shares, spreads: spreads[r] }),
  );

  return {
    hasRanges: sizes.some(Boolean),
    refineAt(probe) {
      const refinements = rows.map((row) => row.refineAt(probe, most));
      if (refinements.some(({ tightened }) => tightened)) {
        return { tightened: { ...group, rows: rows.map((row, r) => refinements[r].tightened ?? row) } };
      }
      const paid = share ? affineAt(share, probe.x) : 1;
      const splits = refinements.flatMap(({ actual, split }, r) => {
        const own = split && {
          ...split,
          parts: () => split.parts().map((part) => ({ ...group, rows: rows.with(r, part) })),
        };
        const owed = costOf(Math.min(actual, most)) / budget;
        const { pivot } = rows[r];
        const spread = sizes[r] && pivot ? spreadAt(pivot.spread, probe.x) : undefined;
        const parts = () =>
          halves({ ...group, shares }, r, budget, { spread, share: sizes[r] ? paid : (paid + owed) / 2 });
        const isOpen = share && shares.max - shares.min > RANGE_LEEWAY;
        return [own ?? [], isOpen ? { urgency: budget * (owed - paid), parts } : []].flat();
      });
      return { split: splits.sort((a, b) => b.urgency - a.urgency)[0] };
    },
    async narrow(least) {
      if (!share || !sizes.some(Boolean)) return group;
      const ranges: Interval[] = [];
      for (const [r, size] of sizes.entries()) ranges.push(size ? await narrowed(spreads[r], size, least) : spreads[r]);
      return { rows, spreads: ranges, shares: await narrowed(shares, share, least) };
    },
  };
}
