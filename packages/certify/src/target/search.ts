import {
  type Clock,
  type Interval,
  LEAST_GAP,
  type Problem,
  type Search,
  type Target,
} from "@chancebound/core/internal";
import type { Bracket } from "../search/bracket.js";
import type { Finding } from "../search/findings.js";
import { evidenceForSeries, settingsForAttempt, simplified } from "../search/nested.js";
import type { Context } from "../search/run-methods.js";
import { LevelProblems } from "./level.js";

export const LEVEL_SEARCH = "level-search";
/** In nominal seconds: for one level at first, and the factor by which that grows once no level can be settled. */
const EFFORT = { onTables: 0.06, onLaws: 0.25, growth: 4 };
/** After a plan that reaches the level, the margin is raised for as long again, and for at least this much. */
const LEAST_CLIMB = 0.02;
/** The margin only guides the search, so it need not be optimal. */
const MARGIN_GAP = 0.01;
/** An open interval of levels is halved until this share of the gap is left. */
const FINEST_SHARE = 1 / 16;

type Reach = "reached" | "refuted" | "open";

/**
 * Maximizes a probability by asking the linear methods whether levels are within reach. A plan is credited with its
 * own probability, which often lies well past the level, and a level that is out of reach is a bound.
 */
export class TargetSearch {
  private readonly levels: LevelProblems;
  private readonly step: number;
  private attempts = 0;
  private effort: number;
  /** The least risk that this effort has left open. */
  private leastOpen = Infinity;
  /** Whether the effort has ended a search since it last grew. */
  private wasCut = false;

  constructor(
    problem: Problem,
    private readonly target: Target,
    private readonly search: Search,
    private readonly solveLevel: (context: Context) => Promise<Bracket>,
    private readonly clock: Clock,
  ) {
    this.levels = new LevelProblems(problem, target);
    this.step = this.levels.step;
    this.effort = this.levels.isOnTable ? EFFORT.onTables : EFFORT.onLaws;
  }

  /** The least risk that is not ruled out, and the incumbent's. */
  private get risks(): Interval {
    return { min: 1 + this.search.bound(), max: 1 + (this.search.incumbent()?.objective ?? 0) };
  }

  /** The least improvement that keeps the gap open. */
  private get stride(): number {
    return Math.max(this.step, 0.9 * this.search.settings.gap * (1 - this.risks.max), LEAST_GAP / 2);
  }

  async run(): Promise<void> {
    const { search, clock } = this;
    search.raiseBound(-1, LEVEL_SEARCH);
    for (this.wasCut = true; this.wasCut && !clock.expired(); this.effort *= EFFORT.growth) {
      this.wasCut = false;
      this.leastOpen = Infinity;
      if (!search.incumbent()) await this.findAnyPlan();
      await this.improvePlan();
      await this.improveBound();
    }
  }

  /** Asks for ever larger steps while they succeed, and then for smaller ones, down to the least. */
  private async improvePlan(): Promise<void> {
    const { isOnTable } = this.levels;
    for (let jump = isOnTable ? 1 : this.risks.max - 1 / 2; !this.clock.expired(); ) {
      const { risks, stride } = this;
      const tried = Math.max(stride, Math.min(jump, (risks.max - risks.min) / 2));
      const verdict = await this.ask(Math.max(0, risks.max - tried));
      const gained = risks.max - this.risks.max;
      if (verdict !== "reached" && tried === stride) return;
      if (verdict === "reached" && gained <= 0) return;
      // On laws, a plan far past its level is likely to be near the best, which the least step then proves.
      const isNear = !isOnTable && gained > 2 * tried;
      jump = verdict !== "reached" ? tried / 4 : isNear ? 0 : 2 * gained;
    }
  }

  private async improveBound(): Promise<void> {
    for (let open = Math.min(this.leastOpen, this.risks.max - this.stride); !this.clock.expired(); ) {
      const { min, max } = this.risks;
      if (open - min < Math.max(this.stride / 2, FINEST_SHARE * (max - min))) return;
      const risk = (min + open) / 2;
      if ((await this.ask(risk)) !== "refuted") open = Math.min(risk, this.risks.max) - this.step / 2;
    }
  }

  private async findAnyPlan(): Promise<void> {
    const { lower, bound } = await this.solve(this.levels.rest, () => false);
    if (lower === Infinity && bound) this.search.raiseBound(Infinity, bound.method, bound);
  }

  private async ask(risk: number): Promise<Reach> {
    const { levels, search } = this;
    const { lower, bound, solution } = await this.solve(levels.at(risk, search.incumbent()?.x), (y) =>
      levels.reaches(y),
    );
    if (solution && levels.reaches(solution.x)) return "reached";
    if (!bound || !levels.refutes(lower)) {
      this.leastOpen = Math.min(this.leastOpen, risk);
      return "open";
    }
    search.raiseBound(Math.min(0, levels.leastRiskAbove(risk) - 1), bound.method, { assumptions: bound.assumptions });
    return "refuted";
  }

  private async solve(given: Problem, reaches: (y: Float64Array) => boolean): Promise<Bracket> {
    const { search, clock, levels, target } = this;
    const problem = simplified(given);
    const size = levels.rest.variables.lower.length;
    const from = search.incumbent()?.x ?? search.settings.start;
    const start = from && problem.variables.lower.map((_, j) => from[j] ?? 0);
    const settings = { ...settingsForAttempt(search.settings, this.attempts++), gap: MARGIN_GAP, start };
    const began = clock.effort();
    let end = began + this.effort;
    let isSettled = false;
    const publish = (finding: Finding) => {
      if (finding.kind === "warning") search.warn(finding.message);
      if (finding.kind === "bound" && levels.refutes(finding.value)) [end, isSettled] = [began, true];
      if (finding.kind !== "solution") return;
      const evidence = evidenceForSeries(finding.evidence, search.settings);
      const isReached = reaches(finding.x);
      // Below a margin of 0, what was shown of the objective's rows is not about the true ones.
      const { [target.name]: _, ...others } = evidence?.chance ?? {};
      search.offer(
        finding.x.slice(0, size),
        finding.method === "start" ? LEVEL_SEARCH : finding.method,
        evidence && (isReached ? evidence : { ...evidence, chance: others }),
      );
      if (isReached && !isSettled) [end, isSettled] = [2 * clock.effort() - began + LEAST_CLIMB, true];
    };
    const expired = () => clock.expired() || clock.effort() >= end;
    const bracket = await this.solveLevel({
      problem,
      settings,
      publish,
      clock: { ...clock, expired },
    });
    // Any point within the other constraints is a plan, at its own probability. The relaxation's is often the best.
    const relaxed = bracket.history.findLast((finding) => finding.kind === "bound" && finding.point);
    if (relaxed?.kind === "bound" && relaxed.point && !clock.expired())
      search.offer(relaxed.point.slice(0, size), LEVEL_SEARCH);
    this.wasCut ||= !isSettled && clock.effort() >= end;
    return bracket;
  }
}

/** One of the problems that the search solves. */
export const typicalLevel = (problem: Problem, target: Target): Problem => new LevelProblems(problem, target).at(1 / 2);
