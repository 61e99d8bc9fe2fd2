import {
  type ChanceConstraint,
  type Clock,
  dot,
  hasIntegers,
  limitEffort,
  type Problem,
  whyNotSampled,
  withoutIntegers,
} from "@chancebound/core/internal";
import {
  independentGroups,
  isInvertible,
  lawRows,
  requireWorstCase,
  rowParts,
  solveByRowGeneration,
  variableAffine,
} from "@chancebound/probability/internal";
import { ConvexBuilder, type ConvexOutcome, type ConvexProgram } from "@chancebound/solver/internal";
import { localRow } from "./local-row.js";
import { withStandIns } from "./simulation.js";
import { type Freedom, RiskSplit } from "./split.js";
import type { LawTask } from "./task.js";

/** A row that is steered by a stand-in law may need this much more than the constraint's risk. */
const STAND_IN_LEEWAY = 1.5;

export interface Tuned {
  readonly constraint: ChanceConstraint;
  readonly split: RiskSplit;
  /** Whether some rows share randomness. */
  readonly overlaps: boolean;
  /** Whether every law has quantiles of its own. */
  readonly known: boolean;
  readonly canSample: boolean;
}

export interface Step extends ConvexOutcome {
  /** How far the splits moved. */
  readonly shift: number;
}

const STOPPED: Step = { status: "stopped", bound: -Infinity, shift: 0 };

export type Integers = "ignore" | "choose" | "keep";

export interface StepOptions extends Omit<Freedom, "shortfall"> {
  /** `keep` holds them where x has them. */
  readonly integers: Integers;
  /** Minimize by how much the rows fall short, in place of the objective. */
  readonly elastic?: boolean;
}

/** The convex program that stands for a problem near a point. */
export class LocalProblem {
  readonly hasIntegers: boolean;
  /** The nominal seconds that one descent, or one choice of whole numbers, may take. */
  readonly effort: number;

  private constructor(
    private readonly base: ConvexProgram,
    readonly tuned: readonly Tuned[],
    private readonly settings: { clock: Clock; gap: number; effort: number },
  ) {
    this.hasIntegers = hasIntegers(base);
    this.effort = settings.effort;
  }

  /** Undefined if a law has neither quantiles nor a sampler. */
  static of(
    problem: Problem,
    task: LawTask,
    settings: LocalProblem["settings"] & { seed: number },
  ): LocalProblem | undefined {
    const steering = withStandIns(problem, settings.seed);
    const builder = new ConvexBuilder(task.program);
    const tuned: Tuned[] = [];
    for (const constraint of task.remaining) {
      const { risk } = constraint;
      const random = constraint.rows.filter(({ components }) => risk > 0 && components.length > 0);
      for (const subject of lawRows(problem, constraint)) {
        if (risk === 0 || subject.parts.length === 0) requireWorstCase(builder, subject, ({ support }) => support);
      }
      if (random.length === 0) continue;
      const hasQuantiles = (within: Problem) =>
        random.every((row) => rowParts(within, row).every((part) => part.kind === "table" || isInvertible(part.law)));
      const rows = lawRows(steering, { rows: random }).flatMap(
        (subject) => localRow(subject, risk, settings.clock) ?? [],
      );
      if (rows.length < random.length || !hasQuantiles(steering)) return undefined;
      const known = hasQuantiles(problem);
      tuned.push({
        constraint,
        split: new RiskSplit(
          { ...constraint, rows: random },
          rows,
          known ? risk : Math.min(STAND_IN_LEEWAY * risk, (1 + risk) / 2),
        ),
        overlaps: independentGroups(random, (row) => rowParts(problem, row)).length < random.length,
        known,
        canSample: !whyNotSampled(problem, [constraint]),
      });
    }
    return new LocalProblem(builder.build(), tuned, settings);
  }

  objective(x: Float64Array): number {
    return dot(x, this.base.cost) + this.base.offset;
  }

  /** Fits the models, solves, and lets the splits follow. Points leave out the variables that the step added. */
  async step({ integers, elastic, ...freedom }: StepOptions): Promise<Step> {
    const { clock, gap, effort } = this.settings;
    const n = this.base.cost.length;
    const builder = new ConvexBuilder(elastic ? { ...this.base, cost: new Float64Array(n), offset: 0 } : this.base);
    const shortfall = elastic ? variableAffine(builder.addVariable({ lower: -0.01, cost: 1 })) : undefined;
    const followers: ((solution: Float64Array) => number)[] = [];
    for (const { split } of this.tuned) {
      if (clock.expired()) return STOPPED;
      followers.push(split.write(builder, { ...freedom, shortfall }));
      await clock.breathe();
    }
    const finite = this.tuned.every(({ split }) =>
      split.models.every(({ margins, rate }) =>
        margins.every(({ level, centre }) => Number.isFinite(level + rate + centre.constant)),
      ),
    );
    if (!finite) return STOPPED;
    const whole = builder.build();
    const hold = (side: number, j: number) =>
      integers === "keep" && whole.integer[j] ? (freedom.x?.[j] ?? side) : side;
    const chooses = integers === "choose";
    const program = chooses
      ? whole
      : { ...whole, ...withoutIntegers(whole), lower: whole.lower.map(hold), upper: whole.upper.map(hold) };
    clock.spend(5e5 + 300 * whole.rows.values.length);
    const outcome = await solveByRowGeneration(program, {
      near: freedom.x,
      feasible: true,
      clock: chooses ? limitEffort(clock, effort) : clock,
      gap: chooses ? gap / 2 : undefined,
    });
    const { x, ray } = outcome;
    const shift = x && !ray ? followers.reduce((most, follow) => Math.max(most, follow(x)), 0) : 0;
    return { ...outcome, x: x?.slice(0, n), ray: ray?.slice(0, n), shift };
  }
}
