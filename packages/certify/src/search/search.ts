import { type Clock, type Problem, type Rewrite, searchThrough } from "@chancebound/core/internal";
import { exactEpigraphs } from "../convex/epigraphs.js";
import { planFor } from "../plan.js";
import { bigMTightening } from "../reformulations/big-m.js";
import { factoring } from "../reformulations/factor.js";
import { movedOrigin } from "../reformulations/origin.js";
import { Bracket } from "./bracket.js";
import { type Finding, report, solutionFinding } from "./findings.js";
import type { Job } from "./job.js";
import { openSearch, runMethods } from "./run-methods.js";
import { runJobs, type Session } from "./scheduler.js";

/** Turns some problems into others that the methods solve better. Undefined if it does not apply. */
type Reformulation = (problem: Problem, clock: Clock) => Rewrite | undefined | Promise<Rewrite | undefined>;

/** Tried in this order. Each sees the problem as those before it have left it. */
const REFORMULATIONS: readonly Reformulation[] = [exactEpigraphs, movedOrigin, bigMTightening, factoring];

/** Runs the plan for a problem that needs no more rewriting. */
async function followPlan(session: Session): Promise<Bracket> {
  const { problem, settings, clock, observe } = session;
  const { opening, parallel } = await planFor(problem);
  const bracket = new Bracket(session.known);
  await runMethods(opening, { ...session, publish: (finding) => bracket.record(observe(finding)) });
  if (parallel.length === 0 || bracket.isClosed(settings.gap) || clock.expired()) return bracket;
  const jobs = parallel.map((_, list): Job => ({ name: "plan", list }));
  return runJobs(jobs, { ...session, known: bracket.history });
}

/** Searches a rewritten problem, and keeps what holds for the original. Its solutions are rechecked there. */
async function searchRewritten(
  rewrite: Rewrite,
  session: Session,
  search: (inner: Session) => Promise<Bracket>,
): Promise<Bracket> {
  const { settings, known, observe } = session;
  const carried = new WeakMap<Finding, Finding[]>();
  const carryBack = (finding: Finding): Finding => {
    const found: Finding[] = finding.kind === "miss" ? [finding] : [];
    const context = { ...session, publish: (one: Finding) => found.push(one) };
    report(searchThrough(rewrite, openSearch(context, new Bracket())), finding);
    carried.set(finding, found.map(observe));
    return finding;
  };
  const { solution } = new Bracket(known);
  const x = solution && rewrite.fromOriginal?.(solution.x);
  const incumbent = solution && x && solutionFinding(rewrite.model, x, solution);
  // An outsider's bound still ends the search, if the rewritten problem has the same optimum.
  const bounds = rewrite.relation === "equivalent" ? known.filter(({ kind }) => kind === "bound") : [];
  const inner = await search({
    ...session,
    problem: rewrite.model,
    settings: { ...settings, start: settings.start && rewrite.fromOriginal?.(settings.start) },
    known: [...bounds, ...(incumbent ? [incumbent] : [])],
    observe: carryBack,
  });
  return new Bracket([...known, ...inner.history.flatMap((finding) => carried.get(finding) ?? [])]);
}

/** Applies the reformulations that fit, and then the built-in methods. */
export async function searchProblem(session: Session, reformulations = REFORMULATIONS): Promise<Bracket> {
  for (const [position, reformulation] of reformulations.entries()) {
    const rewrite = await reformulation(session.problem, session.clock);
    if (rewrite)
      return searchRewritten(rewrite, session, (inner) => searchProblem(inner, reformulations.slice(position + 1)));
  }
  return followPlan(session);
}
