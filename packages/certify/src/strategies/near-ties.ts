import { keepingPoints, type Problem, ROW_TOLERANCE } from "@chancebound/core/internal";
import { Easing } from "../reformulations/eased-rows.js";
import type { Bracket } from "../search/bracket.js";
import { evidenceAbout, type Finding } from "../search/findings.js";
import type { Session } from "../search/scheduler.js";
import {
  isOver,
  isRefuted,
  type RewrittenOptions,
  type SearchProblem,
  searchRewritten,
  searchWhole,
} from "../search/through.js";

// Proofs hold to fewer digits than the recheck forgives. Long decimals, such as 0.3333333333, can put a plan in between.

/** A row is forgiven twice the tolerance of its variables' terms if its side balances them, and once if they cancel. */
const SHARES = [1.8 * ROW_TOLERANCE, 0.9 * ROW_TOLERANCE];

/** Evidence carries over only for the entries that were not eased. */
function searchEased(model: Problem, session: Session, next: SearchProblem, options: RewrittenOptions) {
  const entriesOf = ({ chance, target }: Problem) => (target ? [...chance, target] : chance);
  const [given, eased] = [session.problem, model].map(entriesOf);
  const unchanged = eased.filter((entry, c) => entry === given[c]);
  const trimmed = (finding: Finding): Finding =>
    finding.kind === "solution" && unchanged.length < eased.length
      ? { ...finding, evidence: evidenceAbout(finding.evidence, unchanged) }
      : finding;
  const search: SearchProblem = (inner) => next({ ...inner, observe: (finding) => inner.observe(trimmed(finding)) });
  return searchRewritten(keepingPoints(model, "relaxation"), session, search, options);
}

/** Before a model is called infeasible, looks for a plan that holds only within the tolerance. */
export async function withSecondLook(session: Session, next: SearchProblem): Promise<Bracket> {
  const strict = await next(session);
  const easing = new Easing(session.problem);
  // A plan that was known before may have refuted the claim already.
  const isClaimed = strict.history.some((one) => one.kind === "bound" && one.value === Infinity && !one.userMethod);
  if (!isClaimed || !easing.hasLongDecimals()) return strict;
  let best = strict;
  for (const [attempt, share] of SHARES.entries()) {
    if (session.clock.expired()) break;
    const known = best === strict ? session.known : best.history;
    const { bracket } = await searchEased(easing.allRows(share), { ...session, known }, next, {
      endsAt: isRefuted,
      attempt,
    });
    if (bracket.solution) best = bracket;
    if (isOver(session, bracket)) break;
  }
  return best;
}

/** On rows of whole variables a near tie moves the optimum by a whole step, so bounds come from the eased rows alone. */
export async function withWholeRowsEased(given: Session, next: SearchProblem): Promise<Bracket> {
  const { problem } = given;
  const easing = new Easing(problem);
  let session = given;
  for (const [attempt, by] of (["sides", "terms"] as const).entries()) {
    const model = easing.wholeRows(by);
    if (!model) return searchWhole(session, next, attempt);
    const { bracket, inner } = await searchEased(model, session, next, {
      endsAt: by === "sides" ? isRefuted : undefined,
      attempt,
    });
    const endsAtPlan = inner.upper >= bracket.upper && !inner.unbounded;
    if (endsAtPlan || isOver(session, bracket)) return bracket;
    session = { ...session, known: bracket.history };
  }
  return (await searchRewritten(keepingPoints(problem, "restriction"), session, next, { attempt: 2 })).bracket;
}
