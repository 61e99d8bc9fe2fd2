import {
  type ChanceConstraint,
  type ChanceRow,
  type Clock,
  deterministicPart,
  isFiniteRow,
  keepingPoints,
  type LinearRow,
  leastOverBox,
  limitEffort,
  MeanValues,
  type Problem,
  rowAtPoint,
  sparseDot,
  withoutIntegers,
  withRows,
} from "@chancebound/core/internal";
import { NodeLp } from "@chancebound/mip/internal";
import { impliedBox, variableUnits } from "@chancebound/solver/internal";
import { judge } from "../recheck.js";
import type { Bracket } from "../search/bracket.js";
import type { Session } from "../search/scheduler.js";
import { isOver, isRefuted, type SearchProblem, searchRewritten, searchWhole } from "../search/through.js";

/** A row is far from binding if its mean stays this many standard deviations above 0. */
const DEVIATIONS = 6;
/** In nominal seconds. */
const EFFORT = 0.1;

/** The entries that are far from binding: throughout the box, or else among the plans that cost at most twice the mean-value optimum. */
async function slackEntries(problem: Problem, clock: Clock): Promise<ChanceConstraint[]> {
  const program = withoutIntegers(deterministicPart({ ...problem, convex: undefined, target: undefined }));
  const means = new MeanValues(problem);
  const box = impliedBox(program);
  const isFar = (row: ChanceRow, least: number, x: Float64Array) =>
    least > DEVIATIONS * means.spread(row, rowAtPoint(row, x).slopes);
  const largest = box.lower.map((side, j) => Math.max(-side, box.upper[j]));
  const isFarInBox = (row: ChanceRow) => {
    const mean = means.row(row);
    return isFar(row, leastOverBox(mean, box) - mean.lower, largest);
  };
  const open = problem.chance.filter(({ rows }) => !rows.every(isFarInBox));
  const slack = new Set(problem.chance.filter((constraint) => !open.includes(constraint)));
  const meanRows = open.length > 1 ? open.map(({ rows }) => rows.map((row) => means.row(row))) : [];
  if (meanRows.length === 0 || !meanRows.flat().every(isFiniteRow)) return [...slack];

  const whole = withRows(program, meanRows.flat());
  const share = limitEffort(clock, EFFORT);
  const lp = await NodeLp.open(whole, { clock: share, units: variableUnits(whole) });
  try {
    const x = lp.solve() ? lp.point() : lp.pointWithin(1);
    const cutoff = Number.isFinite(lp.bound) ? lp.bound + Math.abs(lp.bound) : Infinity;
    for (const [c, constraint] of open.entries()) {
      const holdsAt = (least: (mean: LinearRow) => number) =>
        x &&
        constraint.rows.every(
          (row, r) => !share.expired() && isFar(row, least(meanRows[c][r]) - meanRows[c][r].lower, x),
        );
      if (holdsAt((mean) => sparseDot(mean, x ?? [])) && holdsAt((mean) => lp.least([mean], cutoff)[0]))
        slack.add(constraint);
    }
  } finally {
    lp.dispose();
  }
  return [...slack];
}

/**
 * Leaves out the entries that are far from binding, which is a relaxation. The methods that suit the others then apply as
 * if those were not there. An entry comes back once a point breaks it.
 */
export async function withLazyEntries(given: Session, next: SearchProblem): Promise<Bracket> {
  const { problem, clock, trace } = given;
  const others = problem.chance.length - (problem.target ? 0 : 1);
  let lazy = others > 0 && !problem.later ? await slackEntries(problem, clock) : [];
  let session = given;
  let attempt = 0;
  for (; lazy.length > 0; attempt++) {
    for (const { name } of lazy) trace?.recognise(name, "far from binding, so left out until a plan breaks it");
    const model = { ...problem, chance: problem.chance.filter((constraint) => !lazy.includes(constraint)) };
    const rewrite = keepingPoints(model, "relaxation");
    const { bracket, inner } = await searchRewritten(rewrite, session, next, { endsAt: isRefuted, attempt });
    const x = inner.solution?.x;
    const kept = inner.unbounded ? [] : lazy.filter((constraint) => !x || judge(problem, constraint, x));
    if (kept.length === lazy.length || isOver(session, bracket)) return bracket;
    session = { ...session, known: bracket.history };
    lazy = kept;
  }
  return searchWhole(session, next, attempt);
}
