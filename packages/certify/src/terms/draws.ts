import {
  type ChanceConstraint,
  inputsOf,
  type Problem,
  readsLaw,
  type Search,
  sampleProblem,
  seededStream,
  whyNotTable,
} from "@chancebound/core/internal";
import { plausibleFailures } from "@chancebound/statistical/internal";
import { evidenceOf, judgeLaws } from "../laws/judge.js";
import { Bracket } from "../search/bracket.js";
import { evidenceForSeries, settingsForAttempt } from "../search/nested.js";
import { openSearch } from "../search/run-methods.js";
import type { Session } from "../search/scheduler.js";
import type { SearchProblem } from "../search/through.js";

const METHOD = "draws";
const STREAM = 44;
/** The draws that a plan is fitted to: the failures that the first table may have, its growth, and the most in any table. */
const TABLE = { firstFailures: 40, growth: 5, mostFailures: 30_000, mostCells: 4_000_000 };
/** The fresh draws that test a plan: for each draw that it was fitted to, and the most numbers in all. */
const TEST = { perDraw: 40, mostCells: 20_000_000, leastFailures: 1000, points: 2 ** 14 };
/** A plan aims so many standard errors of its test below the level. */
const AIM = 5;
const TRIES = 3;
/** Few draws can leave a direction open by chance. From this round on, that is no longer likely. */
const UNBOUNDED_ROUND = 2;
/** In nominal seconds, for each search on the first table. It doubles with each further one. */
const FIRST_EFFORT = 0.15;
const FITTING_GAP = 1e-3;

/** Plans and bounds for entries whose formulas share laws. Every search is on a table of joint draws, so none meets those laws. */
class DrawnSearch {
  private attempts = 0;
  private isUnbounded = false;
  private sampledBound = -Infinity;
  /** For each entry, the risk to fit to, as a multiple of the one that is aimed at. */
  private readonly cautions: number[];
  private readonly width: number;
  private readonly leastRisk: number;

  constructor(
    private readonly session: Session,
    private readonly entries: readonly ChanceConstraint[],
    private readonly search: Search,
    private readonly next: SearchProblem,
  ) {
    const components = Int32Array.from(
      new Set(entries.flatMap(({ rows }) => rows.flatMap((row) => [...row.components]))),
    );
    this.width = components.length + inputsOf(session.problem, components).length;
    this.cautions = entries.map(() => 0.7);
    this.leastRisk = entries.reduce((least, { risk }) => Math.min(least, risk), 1);
  }

  async run(): Promise<void> {
    const { session, search, entries, leastRisk } = this;
    const { problem } = session;
    const rest = await this.solve(
      { ...problem, chance: problem.chance.filter((one) => !entries.includes(one)) },
      FIRST_EFFORT,
    );
    if (rest.bound && !rest.unbounded)
      search.raiseBound(rest.lower, rest.bound.method, { assumptions: rest.bound.assumptions });
    const most = Math.floor(Math.min(TABLE.mostFailures / leastRisk, TABLE.mostCells / this.width));
    if (leastRisk === 0) return search.warn("No number of draws can confirm a level of 100%.");
    for (let round = 0, size = 0; size < most && !this.isNearEnough() && !search.clock.expired(); round++) {
      size = Math.min(most, Math.ceil((TABLE.firstFailures / leastRisk) * TABLE.growth ** round));
      const drawn = sampleProblem(problem, {
        size,
        random: seededStream(search.settings.seed, STREAM, round),
        constraints: entries,
      });
      const effort = FIRST_EFFORT * 2 ** round;
      for (let tries = 0; tries < TRIES && !search.clock.expired() && !(await this.fit(drawn, size, effort)); ) tries++;
      if (this.isUnbounded && round >= UNBOUNDED_ROUND) {
        return search.warn(`The objective has no limit on ${size} draws, so the model is probably unbounded.`);
      }
      await this.bound(drawn, size, effort, round);
    }
  }

  private isNearEnough(): boolean {
    const { objective = NaN } = this.search.incumbent() ?? {};
    return (
      objective - Math.max(this.sampledBound, this.search.bound()) <= this.search.settings.gap * Math.abs(objective)
    );
  }

  private solve(problem: Problem, effort: number): Promise<Bracket> {
    const { session, search } = this;
    const settings = {
      ...session.settings,
      gap: Math.max(session.settings.gap, FITTING_GAP / 10),
      start: search.incumbent()?.x ?? session.settings.start,
    };
    const limit = { effort: Math.min(effort, session.limit?.effort ?? Infinity), wasReached: false };
    return this.next({
      ...session,
      problem,
      settings,
      limit,
      known: [],
      observe: (finding) => finding,
      endsAt: undefined,
    });
  }

  private withRisks(drawn: Problem, riskOf: (entry: ChanceConstraint, position: number) => number): Problem {
    const risks = new Map(this.entries.map((entry, i) => [entry.name, riskOf(entry, i)]));
    const chance = drawn.chance.map((one) => ({ ...one, risk: risks.get(one.name) ?? one.risk }));
    return { ...drawn, chance: chance.filter(({ risk }) => risk < 1) };
  }

  /** Fits a plan and tests it on fresh draws. Returns whether another try on this table would be of no use. */
  private async fit(drawn: Problem, size: number, effort: number): Promise<boolean> {
    const { session, search, entries, cautions } = this;
    const { problem } = session;
    const samples = Math.ceil(
      Math.max(TEST.leastFailures / this.leastRisk, Math.min(TEST.perDraw * size, TEST.mostCells / this.width)),
    );
    const errorOf = (risk: number) => Math.sqrt((risk * (1 - risk)) / samples);
    const aimOf = ({ risk }: ChanceConstraint) => risk - AIM * errorOf(risk);
    const { solution, unbounded } = await this.solve(
      this.withRisks(drawn, (entry, i) => Math.min(0.99, cautions[i] * aimOf(entry))),
      effort,
    );
    this.isUnbounded = unbounded;
    if (!solution || unbounded) {
      cautions.fill(1);
      return true;
    }
    const attempt = this.attempts++;
    const { confidence } = settingsForAttempt(search.settings, attempt);
    const constraints = problem.chance.filter((one) => whyNotTable(problem, one));
    const proof = { points: TEST.points, samples, attempt: STREAM + attempt };
    const judged = await judgeLaws(problem, solution.x, {
      ...search.settings,
      confidence,
      constraints,
      clock: search.clock,
      proof,
    });
    search.offer(solution.x, METHOD, evidenceForSeries(evidenceOf(judged, judged.confidence), search.settings));
    let isNear = false;
    entries.forEach((entry, i) => {
      const [aim, seen] = [aimOf(entry), 1 - judged.chance[entry.name].probability];
      cautions[i] *= Math.min(1.5, aim / Math.max(seen, 1 / samples));
      // An entry that does not bind would otherwise be loosened without end.
      cautions[i] = Math.min(cautions[i], 1.2);
      isNear ||= aim - seen <= 2 * errorOf(entry.risk) + 1 / size;
    });
    return isNear && Object.values(judged.chance).every(({ verdict }) => verdict === "met");
  }

  /** The true optimum fails in no more draws than this allows, but for the round's share of the error probability. */
  private async bound(drawn: Problem, size: number, effort: number, round: number): Promise<void> {
    const { search, entries } = this;
    if (search.clock.expired()) return;
    const doubt = (1 - settingsForAttempt(search.settings, round).confidence) / entries.length;
    const { bound, lower, unbounded } = await this.solve(
      this.withRisks(drawn, ({ risk }) => plausibleFailures(size, risk, doubt) / size),
      effort,
    );
    const { confidence } = search.settings;
    if (lower === Infinity) search.warn(`The model has no solution, at a confidence of ${confidence}.`);
    else if (bound && !unbounded) {
      search.raiseSampledBound({ value: lower, method: METHOD, confidence, assumptions: bound.assumptions });
      this.sampledBound = Math.max(this.sampledBound, lower);
    }
  }
}

/** Solves entries on formulas of named laws that are not independent. */
export async function withDrawnEntries(session: Session, next: SearchProblem): Promise<Bracket> {
  const { problem, observe } = session;
  const entries = problem.chance.filter(({ rows }) => readsLaw(problem, rows, (_, { derived }) => derived));

  const found = [...session.known];
  const search = openSearch(
    { ...session, publish: (finding) => found.push(observe(finding)) },
    new Bracket(session.known),
  );
  await new DrawnSearch(session, entries, search, next).run();
  return new Bracket(found);
}
