import {
  type ChanceConstraint,
  type Clock,
  type Distribution,
  FAR_TAIL,
  type Interval,
  PROBABILITY_TIE,
  PROPORTIONAL,
  type Problem,
  riskAllowance,
} from "@chancebound/core/internal";
import {
  checkDeadline,
  independentGroups,
  isInvertible,
  type LawRow,
  lawRows,
  multiplier,
  ratioTo,
  requireWorstCase,
} from "@chancebound/probability/internal";
import type { ConvexBuilder } from "@chancebound/solver/internal";
import { costOf } from "./joint/curve.js";
import { type Group, type Written, writeGroup } from "./joint/group.js";
import { RiskBudget } from "./joint/risk-budget.js";
import { type SettledGroup, settle } from "./joint/settled.js";
import { GeneralRow } from "./rows/general-row.js";
import { pivotRow } from "./rows/pivot-row.js";
import type { RowRelaxation } from "./rows/relaxation.js";
import { WalkCost } from "./walks/cost.js";

/** Convex inequalities, perhaps with variables of their own, that every x meeting one chance constraint can meet. */
export interface ConstraintRelaxation {
  /** Whether only such x can, once the cuts of any walk are added. */
  readonly exact: boolean;
  /** Whether some rows limit running sums, and have no exact form. */
  readonly hasWalk?: boolean;
  readonly assumptions: readonly string[];
  write(builder: ConvexBuilder): Written<ConstraintRelaxation>;
}

/** Up to this many running sums of normals have an exact form. More are far quicker by cuts. */
const FEW_NORMAL_ROWS = 4;
/** The lattice points for one row whose right-hand side is a sum, and for all such rows of a problem. */
const POINTS = { each: 2 ** 18, all: 2 ** 20, least: 2 ** 12 };

/** Whether the law is known to come arbitrarily near both ends of its stated support. */
const fillsSupport = (law: Distribution) => law.recipe !== undefined || law.atoms !== undefined;

function reachedEnds(law: Distribution): Interval {
  if (fillsSupport(law)) return law.support;
  if (!isInvertible(law)) return { min: law.mean ?? NaN, max: law.mean ?? NaN };
  return { min: law.quantile(FAR_TAIL), max: law.upperQuantile(FAR_TAIL) };
}

/** At risk 0 every row must hold in the worst case. */
function certainty(subjects: readonly LawRow[]): ConstraintRelaxation {
  const lawsOf = ({ parts }: LawRow) => parts.flatMap((part) => (part.kind === "law" ? part.law : []));
  const relaxation: ConstraintRelaxation = {
    exact: subjects.every((subject) => lawsOf(subject).every(fillsSupport)),
    assumptions: [],
    write(builder) {
      const known = subjects.filter((subject) => lawsOf(subject).every((law) => !Number.isNaN(reachedEnds(law).min)));
      for (const subject of known) requireWorstCase(builder, subject, reachedEnds);
      return { refineAt: () => ({}), hasRanges: false, narrow: async () => relaxation };
    },
  };
  return relaxation;
}

/** Two rows that bound one random sum from both sides fail at least as often as if they were independent. */
function areOpposed([a, b, ...others]: readonly LawRow[]): boolean {
  if (!b || others.length > 0 || a.row.components.length !== b.row.components.length) return false;
  const places = new Map(Array.from(b.row.components, (component, j) => [component, j]));
  const ratios = Array.from(a.row.components, (component, j) => {
    const place = places.get(component);
    return place === undefined ? NaN : ratioTo(multiplier(a.row, j), multiplier(b.row, place));
  });
  return ratios.every((ratio) => ratio < 0 && Math.abs(ratio - ratios[0]) <= -PROPORTIONAL * ratio);
}

interface Layout {
  readonly risk: number;
  /** Rows without randomness. */
  readonly certain: readonly LawRow[];
  readonly settled: readonly SettledGroup[];
  readonly exact: boolean;
  readonly hasWalk: boolean;
}

/** Groups are independent, so the constraint holds only if their costs add up to at most the budget. */
function sharing(layout: Layout, given: readonly Group[]): ConstraintRelaxation {
  const { risk, certain, settled, exact, hasWalk } = layout;
  const claimed = given.reduce((sum, { shares }) => sum + shares.min, 0);
  const groups = given.map((group) => {
    const { min, max } = group.shares;
    return { ...group, shares: { min, max: Math.min(max, 1 - claimed + min) } };
  });
  const competes = settled.length > 0 || groups.length > 1;
  return {
    exact,
    hasWalk,
    assumptions: groups.flatMap(({ rows }) => rows.flatMap(({ assumptions }) => assumptions)),
    write(builder) {
      for (const { row } of certain) builder.addNonNegative(row.fixed);
      const riskBudget = competes ? new RiskBudget(costOf(risk)) : undefined;
      const written = groups.map((group) => writeGroup(builder, group, risk, riskBudget));
      if (riskBudget) for (const group of settled) group.write(builder, riskBudget);
      riskBudget?.write(builder);
      return {
        hasRanges: written.some(({ hasRanges }) => hasRanges),
        refineAt(probe) {
          const refinements = written.map((one) => one.refineAt(probe));
          if (refinements.some(({ tightened }) => tightened)) {
            return {
              tightened: sharing(
                layout,
                groups.map((group, g) => refinements[g].tightened ?? group),
              ),
            };
          }
          const splits = refinements.flatMap(({ split }, g) =>
            split
              ? {
                  urgency: split.urgency / risk,
                  parts: () => split.parts().map((part) => sharing(layout, groups.with(g, part))),
                }
              : [],
          );
          return { split: splits.sort((a, b) => b.urgency - a.urgency)[0] };
        },
        async narrow(least) {
          const narrowed: Group[] = [];
          for (const one of written) narrowed.push(await one.narrow(least));
          return sharing(layout, narrowed);
        },
      };
    },
  };
}

/** With `walks`, rows that limit running sums are left to cuts, and their costs are added to that list. */
export function relaxConstraint(
  problem: Problem,
  constraint: ChanceConstraint,
  clock: Clock,
  walks?: WalkCost[],
): ConstraintRelaxation {
  const subjects = lawRows(problem, constraint);
  if (constraint.risk === 0) return certainty(subjects);
  const rowCount = problem.chance.reduce((sum, { rows }) => sum + rows.length, 0);
  const points = Math.max(POINTS.least, Math.min(POINTS.each, POINTS.all / rowCount));
  const relaxRow = (subject: LawRow): RowRelaxation => {
    checkDeadline(clock);
    const { risk } = constraint;
    const sides = subject.quantileRows({ risk, points, clock });
    return sides ? pivotRow(subject, sides) : GeneralRow.of(subject, risk, clock);
  };
  const random = subjects.filter(({ parts }) => parts.length > 0);
  const connected = independentGroups(random, ({ parts }) => parts);
  // A plan may meet the level exactly, and must not miss it by rounding. Past ½, though, a row's cone is no longer convex.
  const forgiven = riskAllowance(constraint.risk) * (1 - PROBABILITY_TIE);
  const risk = random.length > 1 || constraint.risk !== 0.5 ? forgiven : constraint.risk;
  const budget = costOf(risk);
  const settled: SettledGroup[] = [];
  const groups: Group[] = [];
  const settleRows = (rows: readonly RowRelaxation[]) => {
    const pivots = rows.map(({ pivot }) => pivot);
    return random.length > 1 ? settle(pivots, budget, 1 / connected.length, clock) : undefined;
  };
  const add = (rows: readonly RowRelaxation[], closed?: SettledGroup) => {
    if (closed) settled.push(closed);
    else groups.push({ rows, shares: { min: 0, max: 1 }, spreads: rows.map(() => ({ min: 0, max: Infinity })) });
  };
  let [hasWalk, isSplit] = [false, false];
  for (const members of connected) {
    const rows = members.map(relaxRow);
    const pivots = rows.map(({ pivot }) => pivot);
    const makeCost = WalkCost.of(pivots, budget, clock);
    const isOpposed = areOpposed(members);
    const closed = isOpposed || (makeCost && rows.length > FEW_NORMAL_ROWS) ? undefined : settleRows(rows);
    const needsCuts = makeCost !== undefined && !closed?.exact;
    hasWalk ||= needsCuts;
    if (needsCuts && walks) {
      const cost = makeCost();
      walks.push(cost);
      settled.push({ exact: cost.isTight, write: (builder, riskBudget) => cost.write(builder, riskBudget) });
    } else if (isOpposed) {
      for (const row of rows) add([row], settleRows([row]));
      isSplit = true;
    } else add(rows, closed);
  }
  const exact =
    !isSplit &&
    settled.every((group) => group.exact) &&
    groups.every(({ rows }) => random.length === 1 && rows[0].isExact(risk));
  const certain = subjects.filter(({ parts }) => parts.length === 0);
  return sharing({ risk, certain, settled, exact, hasWalk }, groups);
}
