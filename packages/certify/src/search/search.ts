import {
  type Clock,
  type Feature,
  hasFeature,
  limitEffort,
  type Problem,
  type Rewrite,
} from "@chancebound/core/internal";
import { exactEpigraphs } from "../convex/epigraphs.js";
import { bigMTightening } from "../reformulations/big-m.js";
import { factoring } from "../reformulations/factor.js";
import { linearLaws } from "../reformulations/linear-laws.js";
import { movedOrigin } from "../reformulations/origin.js";
import { quantileRows } from "../reformulations/quantile-rows.js";
import { withoutUnusedVariables } from "../reformulations/unused.js";
import { catalogueFor, workerThreads } from "../schedule/catalogue.js";
import { blockByBlock } from "../strategies/blocks.js";
import { withCostlySlacks } from "../strategies/costly-slacks.js";
import { withLazyEntries } from "../strategies/lazy-entries.js";
import { withSecondLook, withWholeRowsEased } from "../strategies/near-ties.js";
import { Bracket } from "./bracket.js";
import type { Finding } from "./findings.js";
import type { Job } from "./job.js";
import { openSearch, runScheduled } from "./run-methods.js";
import { runJobs, type Session } from "./scheduler.js";
import { type SearchProblem, searchRewritten } from "./through.js";

/** Turns some problems into others that the methods solve better. Undefined if it does not apply. */
type Reformulation = (problem: Problem, clock: Clock) => Rewrite | undefined | Promise<Rewrite | undefined>;

/** Searches a problem by way of others, which it hands to `next`. */
type Strategy = (session: Session, next: SearchProblem) => Promise<Bracket>;

const rewriting =
  (reformulation: Reformulation): Strategy =>
  async (session, next) => {
    const rewrite = await reformulation(session.problem, session.clock);
    return rewrite ? (await searchRewritten(rewrite, session, next)).bracket : next(session);
  };

/** A strategy that is loaded only for a problem with this feature. */
const onlyWith =
  (feature: Feature, load: () => Promise<Strategy>): Strategy =>
  async (session, next) =>
    hasFeature(session.problem, feature) ? (await load())(session, next) : next(session);

/** Each sees the problem as those before it have left it. */
const STRATEGIES: readonly Strategy[] = [
  onlyWith("moments", async () => (await import("../terms/moments.js")).withMomentEntries),
  onlyWith("dependent", async () => (await import("../terms/draws.js")).withDrawnEntries),
  // The strategies below read a row's affine part alone.
  onlyWith("minima", async () => (session) => rewriting(exactEpigraphs)(session, runThreads)),
  withSecondLook,
  withWholeRowsEased,
  rewriting(exactEpigraphs),
  rewriting(movedOrigin),
  withLazyEntries,
  rewriting(withoutUnusedVariables),
  withCostlySlacks,
  rewriting(linearLaws),
  rewriting(quantileRows),
  rewriting(bigMTightening),
  blockByBlock,
  rewriting(factoring),
];

/** Runs the opening here, and then the other threads' methods as jobs. */
async function runThreads(session: Session): Promise<Bracket> {
  const { problem, observe, limit, trace } = session;
  if (trace) await (await import("../schedule/recognised.js")).recognise(problem, trace);
  const bracket = new Bracket(session.known);
  let hasEnded = false;
  const publish = (finding: Finding) => {
    const observed = observe(finding);
    if (!hasEnded && bracket.record(observed)) hasEnded = session.endsAt?.(observed) ?? false;
  };
  const share = limitEffort(session.clock, limit?.effort ?? Infinity);
  const meter = trace?.meter(share);
  const context = {
    ...session,
    publish,
    announce: meter?.announce,
    clock: { ...share, expired: () => hasEnded || share.expired() },
  };
  const search = openSearch(context, new Bracket(session.known));
  const catalogue = await catalogueFor(problem, search);
  await runScheduled(catalogue("opening"), search, context);
  meter?.stop();
  if (limit && share.expired()) limit.wasReached = true;
  const jobs = search.clock.expired() ? [] : workerThreads(catalogue).map((name): Job => ({ name }));
  return jobs.length > 0 ? runJobs(jobs, { ...session, known: bracket.history }) : bracket;
}

/** Applies the strategies that fit, and then the built-in methods. */
export const searchProblem: SearchProblem = STRATEGIES.reduceRight<SearchProblem>(
  (next, strategy) => (session) => strategy(session, next),
  runThreads,
);
