import {
  type Clock,
  type ConvexTerm,
  CUTTING_GAP,
  deterministicPart,
  findViolations,
  INTEGER_MARGIN,
  limitEffort,
  type Problem,
  ROUNDING,
  type Search,
  senseSign,
  withProgram,
} from "@chancebound/core/internal";
import { ignoreOutOfTime } from "@chancebound/probability/internal";
import { recheck } from "../recheck.js";
import type { Bracket } from "../search/bracket.js";
import { type Finding, report, type SolutionFinding } from "../search/findings.js";
import type { Selection } from "../search/nested.js";
import { cutoffFinding, evidenceForSeries, isOfKind, settingsForAttempt, simplified } from "../search/nested.js";
import type { Context } from "../search/run-methods.js";
import { Epigraphs, withoutTerms } from "./epigraphs.js";
import { ConvexPolisher } from "./polish.js";

/** A false solution ends a round if it lies this share of the gap below the incumbent: no bound can then get past it. */
const MATERIAL_SHARE = 0.25;
/** In nominal seconds: what a round may still take once it is known to be flawed, beyond as much again as it has. */
const GRACE_EFFORT = 0.002;
/** How much farther out tangents are put when a relaxation is unbounded, and how far at most. */
const REACH = { step: 100, most: 1e10 };
/** In nominal seconds. */
const RAY_EFFORT = 0.5;
/** The last so many solutions of a round get tangents. */
const TOUCHED_SOLUTIONS = 3;

/** Runs the methods for linear problems, or those that are accepted. */
type SolveLinear = (context: Context, accepts?: Selection["accepts"]) => Promise<Bracket>;

/**
 * Outer approximation (Duran and Grossmann 1986). In each round the linear methods search the problem with tangents in
 * place of its convex terms. Their bounds hold as they are. Their solutions are judged at their true value, polished,
 * and given tangents, so that the next round cannot underrate them.
 */
class OuterApproximation {
  private readonly epigraphs: Epigraphs;
  private readonly polisher: ConvexPolisher;
  /** The variables of convex terms that stand in chance rows. */
  private readonly underChance: readonly number[];
  private attempts = 0;
  private polishEffort = 0;

  constructor(
    private readonly problem: Problem,
    private readonly search: Search,
    private readonly solve: SolveLinear,
    private readonly clock: Clock,
  ) {
    this.epigraphs = new Epigraphs(problem);
    this.polisher = new ConvexPolisher(this.epigraphs, search);
    const columns = problem.chance.flatMap(({ rows }) => rows.flatMap(({ fixed }) => [...fixed.indices]));
    this.underChance = [...new Set(columns)].filter((j) => j >= (problem.convex?.first ?? 0));
  }

  async run(): Promise<void> {
    const { epigraphs, polisher, search, clock } = this;
    if (!epigraphs.isExact) {
      const relaxed = await polisher.relax(clock);
      if (relaxed) search.offer(relaxed, "convex");
      const starts = [search.settings.start, relaxed, search.incumbent()?.x];
      for (const start of starts) if (start) await this.polish(start);
      // A set-up that is partly paid for must be rounded up.
      const { integer } = this.problem.variables;
      const roundedUp = relaxed?.map((value, j) => (integer[j] ? Math.ceil(value - INTEGER_MARGIN) : value));
      if (roundedUp && !search.incumbent() && integer.includes(1)) await this.polish(roundedUp);
    }
    for (let boundsMayRise = true; !clock.expired(); ) {
      const tangents = epigraphs.count;
      const before = search.incumbent()?.objective;
      const { bracket, isCut } = await this.round(boundsMayRise);
      const { solution, bound, unbounded } = bracket;
      if (unbounded && epigraphs.isExact) return search.proveUnbounded("convex");
      if (unbounded && (await this.hasRayBesideTerms())) return search.proveUnbounded("convex");
      if (unbounded) epigraphs.reach *= REACH.step;
      if (epigraphs.reach > REACH.most) return;
      const isLoose = bound?.point !== undefined && this.misleads(bound.point, MATERIAL_SHARE);
      if (bound?.point && isLoose) epigraphs.touch(bound.point);
      if (
        solution &&
        !polisher.isExact &&
        !recheck(this.problem, epigraphs.toOriginal(solution.x), solution.evidence)
      ) {
        await this.roundWithMargins(solution.x);
      }
      const hasNews = epigraphs.count > tangents || search.incumbent()?.objective !== before;
      const isFalse = solution !== undefined && this.isBelowIncumbent(solution.value, 0);
      boundsMayRise = isCut || isLoose || unbounded || bracket.isClosed(search.settings.gap);
      if (!unbounded && !(hasNews && (boundsMayRise || isFalse))) return;
    }
  }

  /** Whether the problem is unbounded even with its convex terms, and all their variables, fixed as in the incumbent. */
  private async hasRayBesideTerms(): Promise<boolean> {
    const { problem, search } = this;
    const { x } = search.incumbent() ?? {};
    if (!x || !problem.convex) return false;
    const { first, terms } = problem.convex;
    const columnsOf = (term: ConvexTerm) =>
      term.kind === "maximum"
        ? term.pieces.flatMap(({ columns }) => [...columns])
        : [...term.forms.indices, ...(term.kind === "envelope" ? (term.spread?.indices ?? []) : [])];
    const isFixed = new Set(terms.flatMap((term, k) => [first + k, ...columnsOf(term)]));
    const linear = withoutTerms(problem);
    const program = deterministicPart(linear);
    const fixed = (sides: Float64Array) => sides.map((side, j) => (isFixed.has(j) ? x[j] : side));
    const model = withProgram(linear, { ...program, lower: fixed(program.lower), upper: fixed(program.upper) });
    const settings = { ...settingsForAttempt(search.settings, this.attempts++), start: x };
    return (await this.solve({ problem: model, settings, clock: limitEffort(this.clock, RAY_EFFORT) })).unbounded;
  }

  /** The least difference in the objective that matters: half of what may be left, or a share of what is. */
  private tolerance(share: number): number {
    const { objective = Infinity } = this.search.incumbent() ?? {};
    const width = objective - this.search.bound();
    if (objective === Infinity) return 0;
    return Math.max((this.search.settings.gap / 2) * Math.abs(objective), width < Infinity ? share * width : 0);
  }

  private isBelowIncumbent(value: number, share: number): boolean {
    return value < (this.search.incumbent()?.objective ?? Infinity) - this.tolerance(share);
  }

  /** Whether a relaxation's point owes much to the gaps between tangents. */
  private misleads(y: Float64Array, share: number): boolean {
    const { problem, epigraphs } = this;
    const x = epigraphs.toOriginal(y);
    const error =
      senseSign(problem) * x.reduce((sum, value, j) => sum + problem.objective.coefficients[j] * (value - y[j]), 0);
    return (
      error > this.tolerance(share) || findViolations(problem, x, CUTTING_GAP).some(({ kind }) => kind === "constraint")
    );
  }

  private async polish(x: Float64Array): Promise<void> {
    const { clock, epigraphs } = this;
    if (epigraphs.isExact) return;
    const start = clock.effort();
    epigraphs.touch(x);
    await this.polisher.polish(x, clock);
    this.polishEffort += clock.effort() - start;
  }

  /** Passes on a solution of a linearized problem. Its evidence counts only if it is about the same chance rows. */
  private offer({ x: y, method, evidence }: SolutionFinding): boolean {
    const x = this.epigraphs.toOriginal(y);
    const isSame = this.underChance.every((j) => x[j] <= y[j] + ROUNDING * Math.abs(y[j]));
    return this.search.offer(x, method, isSame ? evidenceForSeries(evidence, this.search.settings) : undefined);
  }

  private contextFor(model: Problem) {
    const { settings } = this.search;
    const start = settings.start && this.attempts === 0 ? this.epigraphs.lift(settings.start) : undefined;
    const own = { ...settingsForAttempt(settings, this.attempts++), gap: settings.gap / 2, start };
    return { problem: simplified(model), settings: own };
  }

  private async round(withBounds: boolean): Promise<{ bracket: Bracket; isCut: boolean }> {
    const { epigraphs, search, clock } = this;
    const context = this.contextFor(epigraphs.linearized());

    const began = clock.effort();
    const found: SolutionFinding[] = [];
    let polished = 0;
    let told = Infinity;
    let end = Infinity;
    const news = (): Finding[] => {
      const { x, objective = Infinity } = search.incumbent() ?? {};
      if (!x || objective >= told) return [];
      told = objective;
      return [cutoffFinding(epigraphs.lift(x), objective, "convex")];
    };
    const polishLatest = async () => {
      if (polished === found.length) return;
      polished = found.length;
      await this.polish(found[polished - 1].x);
    };
    const isCut = () => {
      if (!found.length || !this.isBelowIncumbent(found[found.length - 1].value, MATERIAL_SHARE)) return false;
      end = Math.min(end, 2 * clock.effort() - began + GRACE_EFFORT);
      return clock.effort() >= end;
    };
    const bracket = await this.solve(
      {
        ...context,
        known: news(),
        clock: { ...clock, expired: () => clock.expired() || isCut() },
        listen: async () => {
          if (2 * this.polishEffort <= clock.effort()) await polishLatest();
          return news();
        },
        publish: (finding) => {
          if (finding.kind === "solution") {
            found.push(finding);
            this.offer(finding);
          } else if (finding.kind === "bound") {
            const assumptions = [...new Set([...(finding.assumptions ?? []), ...epigraphs.assumptions])];
            search.raiseBound(finding.value, finding.method, { assumptions });
          } else if (finding.kind !== "unbounded") report(search, finding);
        },
      },
      withBounds ? undefined : isOfKind("restriction"),
    );
    const wasCut = isCut();
    for (const { x } of found.slice(-TOUCHED_SOLUTIONS, -1)) epigraphs.touch(x);
    await polishLatest();
    return { bracket, isCut: wasCut };
  }

  /** Tangents close in on a convex constraint from outside. Raised by their error at y, they give a point inside. */
  private async roundWithMargins(y: Float64Array): Promise<void> {
    const context = this.contextFor(this.epigraphs.linearized(this.epigraphs.errorsAt(y)));

    const publish = (finding: Finding) => finding.kind === "solution" && this.offer(finding);
    await this.solve({ ...context, clock: this.clock, publish }, isOfKind("restriction", "exact"));
  }
}

/** Searches a problem with convex terms. */
export function approximateFromOutside(
  problem: Problem,
  search: Search,
  solve: SolveLinear,
  clock: Clock,
): Promise<void> {
  return new OuterApproximation(problem, search, solve, clock).run().catch(ignoreOutOfTime);
}
