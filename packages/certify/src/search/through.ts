import { keepingPoints, type Rewrite, searchThrough } from "@chancebound/core/internal";
import type { Settings } from "../settings.js";
import { Bracket } from "./bracket.js";
import { type Finding, report, solutionFinding } from "./findings.js";
import { evidenceForSeries, settingsForAttempt } from "./nested.js";
import { openSearch } from "./run-methods.js";
import type { Session } from "./scheduler.js";

/** Searches a problem, with whatever reformulations are left. */
export type SearchProblem = (session: Session) => Promise<Bracket>;

export interface Carried {
  /** What holds for the outer problem. */
  readonly bracket: Bracket;
  readonly inner: Bracket;
}

export interface Passage {
  /** The findings of the outer problem that follow from an inner one. Its solutions must be rechecked. */
  carry(finding: Finding): Finding[];
  /** Whether an inner finding, with what followed from it, ends the inner search. */
  endsAt?(finding: Finding, carried: readonly Finding[]): boolean;
}

/** Searches an inner problem, and keeps what follows for the outer one in the order in which the inner search settled it. */
export async function searchInside(
  outer: Session,
  inner: Pick<Session, "problem" | "settings" | "known" | "limit">,
  { carry, endsAt }: Passage,
  search: SearchProblem,
): Promise<Carried> {
  const carried = new Map<Finding, Finding[]>();
  const found = await search({
    ...outer,
    ...inner,
    observe(finding) {
      carried.set(finding, carry(finding).map(outer.observe));
      return finding;
    },
    endsAt(finding) {
      const own = carried.get(finding) ?? [];
      return endsAt?.(finding, own) || own.some((one) => outer.endsAt?.(one));
    },
  });
  return {
    inner: found,
    bracket: new Bracket([...outer.known, ...found.history.flatMap((finding) => carried.get(finding) ?? [])]),
  };
}

/** What a search on the outer problem makes of a finding, told to it through a rewrite. */
function carriedThrough(rewrite: Rewrite<unknown>, session: Session, finding: Finding): Finding[] {
  const found: Finding[] = finding.kind === "miss" ? [finding] : [];
  const context = { ...session, publish: (one: Finding) => found.push(one) };
  report(searchThrough(rewrite, openSearch(context, new Bracket())), finding);
  return found;
}

export interface RewrittenOptions extends Pick<Passage, "endsAt">, Pick<Session, "limit"> {
  /** Its number, where one problem is searched several times. The searches then share what the confidence leaves. */
  readonly attempt?: number;
}

/** A finding of one such search, with the confidence of them all. */
function ofSeries(finding: Finding, settings: Settings): Finding {
  if (finding.kind === "solution") return { ...finding, evidence: evidenceForSeries(finding.evidence, settings) };
  return finding.kind === "sampled"
    ? { ...finding, bound: { ...finding.bound, confidence: settings.confidence } }
    : finding;
}

/** Searches a rewritten problem, and keeps what holds for the original. */
export function searchRewritten(
  rewrite: Rewrite,
  session: Session,
  search: SearchProblem,
  { endsAt, limit = session.limit, attempt }: RewrittenOptions = {},
): Promise<Carried> {
  const { settings, known } = session;
  const { model, fromOriginal, relation } = rewrite;
  const { solution } = new Bracket(known);
  const x = solution && fromOriginal?.(solution.x);
  // A restriction may have no such point, and the evidence is not about the one that stands in for it.
  const isMoved = relation === "restriction" && x && rewrite.toOriginal(x).some((value, j) => value !== solution.x[j]);
  const incumbent = solution && x && solutionFinding(model, x, isMoved ? { method: solution.method } : solution);
  // A user's bound still ends the search, if the rewritten problem has the same optimum.
  const bounds = relation === "equivalent" ? known.filter(({ kind }) => kind === "bound") : [];
  const inner = {
    problem: model,
    settings: {
      ...(attempt === undefined ? settings : settingsForAttempt(settings, attempt)),
      start: settings.start && fromOriginal?.(settings.start),
    },
    known: [...bounds, ...(incumbent ? [incumbent] : [])],
    limit,
  };
  return searchInside(
    session,
    inner,
    {
      carry: (finding) =>
        carriedThrough(rewrite, session, attempt === undefined ? finding : ofSeries(finding, settings)),
      endsAt,
    },
    search,
  );
}

/** The last search of a series, on the problem as it is. */
export async function searchWhole(session: Session, search: SearchProblem, attempt: number): Promise<Bracket> {
  const rewrite = keepingPoints(session.problem, "equivalent");
  return attempt === 0 ? search(session) : (await searchRewritten(rewrite, session, search, { attempt })).bracket;
}

/** Whether the session has nothing more to ask for, with these findings. */
export function isOver({ settings, clock, endsAt, known }: Session, bracket: Bracket): boolean {
  return (
    bracket.isClosed(settings.gap) ||
    clock.expired() ||
    bracket.history.some((one) => !known.includes(one) && endsAt?.(one))
  );
}

/** Ends the search of a relaxation at its first point that is no solution. The safest bounds say nothing of the optimum. */
export function isRefuted(finding: Finding, carried: readonly Finding[]): boolean {
  return (
    finding.kind === "solution" &&
    finding.method !== "safest-bounds" &&
    !carried.some(({ kind }) => kind === "solution")
  );
}
