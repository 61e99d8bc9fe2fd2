import {
  type ChanceConstraint,
  componentLocator,
  componentMean,
  keepingPoints,
  type Problem,
  type Rewrite,
  readsLaw,
} from "@chancebound/core/internal";
import { normal } from "@chancebound/distributions";
import { cantelliFactor, riskAt, standardNormal } from "@chancebound/probability/internal";
import { widened } from "../reformulations/widened.js";
import { Bracket } from "../search/bracket.js";
import type { Session } from "../search/scheduler.js";
import { isOver, type SearchProblem, searchRewritten } from "../search/through.js";

/** The risk of the normal rows that stand in. Their spread is stretched, as the true level may be too far out for a normal tail. */
const STAND_IN_RISK = 0.05;
/** For joint entries: how often the risk is shared out anew, and the nominal seconds for each search. */
const SHARING = { rounds: 8, effort: 2 };

/** For each entry on moments, the risk that each of its rows may take. */
type Shares = ReadonlyMap<ChanceConstraint, readonly number[]>;

/** Each row as a normal one with the same cone: mean ≥ √((1 − risk) / risk) · sd. */
function asNormalRows(problem: Problem, shares: Shares, relation: Rewrite["relation"]): Rewrite {
  const locate = componentLocator(problem);
  const sources = problem.sources.map((source) =>
    source.kind === "laws" && source.laws[0].momentsOnly
      ? { ...source, laws: source.laws.map(({ mean = NaN, variance }) => normal({ mean, variance })) }
      : source,
  );
  const chance = problem.chance.flatMap((constraint): ChanceConstraint[] => {
    const risks = shares.get(constraint);
    if (!risks) return [constraint];
    return constraint.rows.map((row, r) => {
      const stretch = cantelliFactor(risks[r]) / -standardNormal.quantile(STAND_IN_RISK);
      const name = `${constraint.name} (row ${r + 1})`;
      if (risks[r] === 0) return { name, risk: 0, rows: [row] };
      return {
        name,
        risk: STAND_IN_RISK,
        rows: [widened(row, stretch, (component) => componentMean(locate(component)))],
      };
    });
  });
  return keepingPoints({ ...problem, sources, chance }, relation);
}

/** Rows that leave some of their share unused give most of that to the others. */
function sharedAnew(
  problem: Problem,
  constraint: ChanceConstraint,
  risks: readonly number[],
  x: Float64Array,
): number[] {
  const kept = constraint.rows.map((row, r) => {
    const used = riskAt(problem, { ...constraint, rows: [row] }, x).high;
    return Math.min(risks[r], used + (risks[r] - used) / 4);
  });
  const isTight = (r: number) => kept[r] > 0.99 * risks[r];
  const [total, tight] = [
    kept.reduce((a, b) => a + b),
    kept.reduce((sum, risk, r) => sum + (isTight(r) ? risk : 0), 0),
  ];
  return kept.map((risk, r) => (isTight(r) ? risk * (1 + (constraint.risk - total) / tight) : risk));
}

/**
 * Solves entries on laws of which only the moments are known. One row is exact by Cantelli's inequality. For rows that hold
 * together, the plans share out the risk among them, and the bound gives each all of it.
 */
export async function withMomentEntries(session: Session, next: SearchProblem): Promise<Bracket> {
  const { problem } = session;
  const entries = problem.chance.filter(({ rows }) => readsLaw(problem, rows, ({ momentsOnly }) => momentsOnly));

  const sharesOf = (share: (entry: ChanceConstraint) => number): Shares =>
    new Map(entries.map((entry) => [entry, entry.rows.map(() => share(entry))]));
  const whole = sharesOf(({ risk }) => risk);
  if (entries.every(({ rows }) => rows.length === 1)) {
    return (await searchRewritten(asNormalRows(problem, whole, "equivalent"), session, next)).bracket;
  }
  let bracket = new Bracket(session.known);
  const search = async (shares: Shares, relation: Rewrite["relation"], attempt: number) => {
    const limit = { effort: Math.min(SHARING.effort, session.limit?.effort ?? Infinity), wasReached: false };
    const found = await searchRewritten(
      asNormalRows(problem, shares, relation),
      { ...session, known: bracket.history },
      next,
      { limit, attempt },
    );
    bracket = found.bracket;
    return found.inner.solution;
  };
  let guide = await search(whole, "relaxation", 0);
  let shares = sharesOf(({ risk, rows }) => risk / rows.length);
  for (let round = 1; round <= SHARING.rounds && !isOver(session, bracket); round++) {
    // Where equal shares leave no plan, the relaxation's shows which rows need more.
    guide = (await search(shares, "restriction", round)) ?? guide;
    const x = guide?.x;
    if (!x) break;
    shares = new Map(Array.from(shares, ([entry, risks]) => [entry, sharedAnew(problem, entry, risks, x)]));
  }
  return bracket;
}
