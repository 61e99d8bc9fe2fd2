import { type Problem, ROW_TOLERANCE, samePoint } from "@chancebound/core/internal";
import { Easing } from "../reformulations/eased-rows.js";
import type { Bracket } from "../search/bracket.js";
import { evidenceAbout, type Finding } from "../search/findings.js";
import type { Session } from "../search/scheduler.js";
import { type Carried, isOver, isRefuted, type SearchProblem, searchRewritten } from "../search/through.js";

// Proofs hold to fewer digits than the recheck forgives. Long decimals, such as 0.3333333333, can put a plan in between.

/** A row is forgiven twice the tolerance of its variables' terms if its side balances them, and once if they cancel. */
const SHARES = [1.8 * ROW_TOLERANCE, 0.9 * ROW_TOLERANCE];

const SAME_POINTS = { toOriginal: samePoint, fromOriginal: samePoint };

/** Ends at the first point that the recheck does not forgive. */
function searchEased(model: Problem, session: Session, next: SearchProblem): Promise<Carried> {
  const unchanged = model.chance.filter((entry, c) => entry === session.problem.chance[c]);
  const isAllUnchanged = unchanged.length === model.chance.length;
  const trimmed = (finding: Finding): Finding =>
    finding.kind === "solution" && !isAllUnchanged
      ? {
          ...finding,
          evidence: evidenceAbout(finding.evidence, [...unchanged, ...(model.target ? [model.target] : [])]),
        }
      : finding;
  const search: SearchProblem = (inner) => next({ ...inner, observe: (finding) => inner.observe(trimmed(finding)) });
  return searchRewritten({ model, relation: "relaxation", ...SAME_POINTS }, session, search, { endsAt: isRefuted });
}

/** Before a model is called infeasible, looks for a plan that holds only within the tolerance. */
export async function withSecondLook(session: Session, next: SearchProblem): Promise<Bracket> {
  const strict = await next(session);
  const easing = new Easing(session.problem);
  // A plan that was known before may have refuted the claim already.
  const isClaimed = strict.history.some((one) => one.kind === "bound" && one.value === Infinity && !one.outsider);
  if (!isClaimed || !easing.hasLongDecimals()) return strict;
  let best = strict;
  for (const share of SHARES) {
    if (session.clock.expired()) break;
    const known = best === strict ? session.known : best.history;
    const { bracket } = await searchEased(easing.allRows(share), { ...session, known }, next);
    if (bracket.solution) best = bracket;
    if (isOver(session, bracket)) break;
  }
  return best;
}

/** On rows of whole variables a near tie moves the optimum by a whole step, so bounds come from the eased rows alone. */
export async function withWholeRowsEased(session: Session, next: SearchProblem): Promise<Bracket> {
  const { problem } = session;
  const model = new Easing(problem).wholeRows();
  if (!model) return next(session);
  const { bracket, inner } = await searchEased(model, session, next);
  const isPlan = inner.upper >= bracket.upper && !inner.unbounded;
  if (isPlan || isOver(session, bracket)) return bracket;
  const rest = { ...session, known: bracket.history };
  return (await searchRewritten({ model: problem, relation: "restriction", ...SAME_POINTS }, rest, next)).bracket;
}
