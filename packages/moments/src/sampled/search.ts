import {
  type ChanceConstraint,
  type Clock,
  dot,
  hasIntegers,
  type Incumbent,
  type LinearRow,
  limitEffort,
  type Problem,
  relativeGap,
  type Search,
  seededStream,
  whyNotSampled,
} from "@chancebound/core/internal";
import { samplingWork } from "@chancebound/probability/internal";
import { ConvexBuilder, type Solver, solveConvex } from "@chancebound/solver/internal";
import { exactForms } from "../bound.js";
import { Master } from "../outer/master.js";
import { OuterSearch, type OuterTask } from "../outer/search.js";
import { Draws } from "./draws.js";
import { SampledQuantile } from "./quantile.js";
import { SampledTangents, whyNotLogConcave } from "./tangents.js";

/** Tell these draws from those of other methods with the same seed. */
const STREAMS = { steering: 7201, tangents: 7202 };
/** The sample that steers expects this many failures, and at least so many. It holds at most so many values. */
const STEERING = { failures: 1500, leastFailures: 100, values: 1e7 };
/** This many times the points that prove the search's own bound get a tangent, as long as each has so many draws. */
const TANGENTS = { times: 4, leastDraws: 15_000, least: 10 };
/** The search on the sample ends at this share of the true gap. */
const GAP_SHARE = 0.005;

function steeringSize(constraint: ChanceConstraint): number {
  const width =
    constraint.rows.length + new Set(constraint.rows.flatMap(({ components }) => Array.from(components))).size;
  return Math.floor(Math.min(STEERING.failures / constraint.risk, STEERING.values / width));
}

/** Undefined if each entry that has no exact form can be steered by a sample. */
export function whyNotSampledSearch(problem: Problem): string | undefined {
  const { remaining } = exactForms(problem);
  if (remaining.length === 0) return "every chance constraint has an exact form";
  const unsuited = remaining.find(
    (one) => !(one.risk < 0.5 && steeringSize(one) * one.risk >= STEERING.leastFailures * remaining.length ** 0.5),
  );
  return unsuited ? `a sample cannot steer "${unsuited.name}" at its risk` : whyNotSampled(problem, remaining);
}

/** Outer approximation on one sample, for a point that meets the levels about exactly. Dispose of it when done. */
export class SampledSearch {
  /** In the variables of the master. */
  private best: Incumbent | undefined;
  private bound = -Infinity;
  private outer: OuterSearch | undefined;
  private readonly master: Master;
  private readonly sources: readonly SampledQuantile[];

  constructor(
    solver: Solver,
    private readonly problem: Problem,
    private readonly search: Search,
    near: Float64Array,
  ) {
    const { clock, settings } = search;
    const { program, remaining } = exactForms(problem, clock);
    const builder = new ConvexBuilder(program);
    this.sources = remaining.map((constraint, c) => {
      const size = Math.ceil(steeringSize(constraint) / remaining.length ** 0.5);
      clock.spend(size * samplingWork(problem, constraint));
      const draws = new Draws(problem, constraint, size, seededStream(settings.seed, STREAMS.steering, c));
      return new SampledQuantile(constraint, draws, builder, near, clock);
    });
    this.master = new Master(solver, builder.build(), clock);
  }

  /** Returns the best point so far, if this turn found it. */
  async run(clock: Clock, mipEffort: number): Promise<Float64Array | undefined> {
    const before = this.best;
    this.outer ??= new OuterSearch(this.task(), this.master, this.sources, clock);
    await this.outer.run(clock, { near: this.search.incumbent()?.x, mipEffort });
    return this.best === before ? undefined : this.own(this.best?.x);
  }

  /** A point with the best one's integers, whose rows have about this many standard deviations more. */
  async safer(slack: number): Promise<Float64Array | undefined> {
    return this.own(this.best && (await this.outer?.saferThan(this.best.x, slack, this.search.clock)));
  }

  /**
   * A bound from tangents at the points that the search needed, on fresh draws. It is false with a probability of at most
   * `doubt`. Each call needs its own `attempt`. Entries that are not log-concave are left out.
   */
  async tangentBound({ attempt, doubt, effort }: { attempt: number; doubt: number; effort: number }) {
    const { problem, search, sources } = this;
    const { clock, settings } = search;
    const { program, remaining, assumptions } = exactForms(problem, clock);
    const builder = new ConvexBuilder(program);
    const rests = new Set(assumptions);
    const { proving, others } = this.master.byNeed();
    const suited = Array.from(remaining.keys()).filter((c) => !whyNotLogConcave(problem, remaining[c]));
    for (const c of suited) {
      const tangents = new SampledTangents(problem, remaining[c], builder, clock);
      // With integers, the MIP needs the effort more than the slopes do.
      const work = (1e9 * effort) / suited.length / (hasIntegers(program) ? 3 : 1);
      const affordable =
        (work / TANGENTS.leastDraws - tangents.workFor(0)) / (tangents.workFor(1) - tangents.workFor(0));
      const pointsOf = (cuts: readonly LinearRow[]) => cuts.flatMap((cut) => sources[c].touches.get(cut) ?? []);
      const count = Math.max(TANGENTS.least, Math.min(affordable, TANGENTS.times * pointsOf(proving).length));
      const points = pointsOf([...proving, ...others]).slice(0, count);
      const stream = seededStream(settings.seed, STREAMS.tangents, attempt, c);
      const draws = work / tangents.workFor(points.length);
      for (const cut of await tangents.cutsAt(points, { draws, stream, doubt: doubt / suited.length, clock }))
        builder.addRow(cut);
      for (const assumption of tangents.assumptions) rests.add(assumption);
    }
    const { bound } = await solveConvex(builder.build(), { clock: limitEffort(clock, effort / 2), gap: settings.gap });
    return { value: bound, assumptions: [...rests] };
  }

  dispose(): void {
    this.master.dispose();
  }

  private task(): OuterTask {
    const { search, master } = this;
    const trueGap = relativeGap(search.incumbent()?.objective ?? Infinity, search.bound());
    const settings = {
      ...search.settings,
      gap: Math.max(search.settings.gap, GAP_SHARE * Math.min(0.1, trueGap || 0.1)),
    };
    return {
      search: { settings, bound: () => this.bound, incumbent: () => this.best },
      confirm: async (x) => {
        this.best = { x, objective: dot(master.program.cost, x) + master.program.offset };
        return true;
      },
      raise: (bound) => {
        this.bound = Math.max(this.bound, bound);
      },
    };
  }

  private own(x: Float64Array | undefined): Float64Array | undefined {
    return x?.slice(0, this.problem.variables.lower.length);
  }
}
