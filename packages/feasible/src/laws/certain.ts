import type { Clock } from "@chancebound/core/internal";
import {
  type Distribution,
  type Problem,
  packMatrix,
  RISK_SPARED,
  type StopOptions,
  startClock,
} from "@chancebound/core/internal";
import {
  checkDeadline,
  isNorm,
  type LawRow,
  lawRows,
  multiplier,
  requireMargin,
  requireWorstCase,
  riskCeiling,
  rowAtOutcome,
  scaled,
  signOver,
  solveByRowGeneration,
} from "@chancebound/probability/internal";
import { ConvexBuilder, type ConvexConstraint, type ConvexOutcome } from "@chancebound/solver/internal";
import { type LawTask, wholeTask } from "./task.js";

/** Adds constraints under which the row fails with at most this risk, or returns false if it cannot. */
type Restriction = (subject: LawRow, risk: number, target: Target) => boolean;

interface Target {
  readonly builder: ConvexBuilder;
  readonly loads: Map<ConvexConstraint, (x: Float64Array) => number>;
  readonly clock: Clock;
}

const WHOLE_LINE = { min: -Infinity, max: Infinity };
/** A lattice this coarse, at this share of the risk, leaves room for whatever the judge's finer one cannot resolve. */
const POINTS = 2 ** 12;
const LATTICE_SHARE = 0.99;

/** Where the row has the same law at every x, up to location and scale, its quantile is exact. */
const byQuantile: Restriction = (subject, risk, { builder, clock }) => {
  const [pivot, otherSign] = subject.quantileRows({ risk, points: POINTS, clock }) ?? [];
  const quantile = pivot && !otherSign ? pivot.law().quantile(pivot.exact ? risk : risk * LATTICE_SHARE).low : NaN;
  if (!Number.isFinite(quantile)) return false;
  requireMargin(builder, { ...pivot, level: isNorm(pivot.spread) ? Math.max(0, -quantile) : -quantile }, subject.box);
  return true;
};

/** Nemirovski and Shapiro (2006): inf over t > 0 of t · (ln(1/ε) + Σ Λⱼ(−gⱼ(x) / t)) ≤ g₀(x). */
const byMgf: Restriction = ({ row, parts, box }, risk, { builder, loads }) => {
  const laws = parts.flatMap((part) => (part.kind === "law" ? part.law : []));
  const domains = laws.map(({ mgfDomain = WHOLE_LINE }) => mgfDomain);
  // An MGF that is finite on one side only would forbid the multiplier to take the other sign.
  const reaches = (law: Distribution, j: number) => {
    const sign = signOver(multiplier(row, j), box);
    return law.logMgf && (sign < 0 || domains[j].min < 0) && (sign > 0 || domains[j].max > 0);
  };
  if (laws.length < parts.length || !laws.every(reaches)) return false;
  const means = laws.map((law) => law.logMgf?.(0).slope ?? NaN);
  if (!means.every(Number.isFinite)) return false;
  const forms = laws.map((_, j) => scaled(-1, multiplier(row, j)));
  const constraint: ConvexConstraint = {
    kind: "perspective",
    level: -Math.log(risk),
    linear: scaled(-1, rowAtOutcome(row, means)),
    forms: { ...packMatrix(forms), offsets: Float64Array.from(forms, ({ constant }) => constant) },
    domain: {
      lower: Float64Array.from(domains, ({ min }) => min),
      upper: Float64Array.from(domains, ({ max }) => max),
    },
    term(j, t) {
      const { value = Infinity, slope = NaN, curvature = NaN } = laws[j].logMgf?.(t) ?? {};
      return { value: value - means[j] * t, slope: slope - means[j], curvature };
    },
  };
  builder.addConvex(constraint);
  // The exponent of a ceiling grows with the square of a row's room.
  loads.set(constraint, (x) => Math.sqrt(Math.abs(Math.log(risk) / Math.log(riskCeiling(row, parts, x)))));
  return true;
};

/** Cantelli's inequality: mean ≥ √((1 − ε) / ε) · sd. */
const byVariance: Restriction = ({ moments }, risk, { builder }) => {
  if (moments) builder.addCone(moments.centre, Math.sqrt((1 - risk) / risk), moments.spread);
  return moments !== undefined;
};

export interface RestrictionOptions extends StopOptions {
  /** By default, the whole problem. */
  readonly task?: LawTask;
  /** The relative gap at which to stop. */
  readonly gap?: number;
}

/**
 * Solves a restriction whose every point is certain to meet the chance constraints. The risk of a joint constraint is
 * split evenly, and each row takes the first that applies of its quantile, its MGF, its variance and its worst case.
 * The outcome's `bound` and `infeasible` concern only the restriction; `unbounded` holds for the problem too.
 */
export async function certainPoint(problem: Problem, options: RestrictionOptions = {}): Promise<ConvexOutcome> {
  const { program, remaining } = options.task ?? wholeTask(problem);
  const clock = startClock(options);
  const builder = new ConvexBuilder(program);
  const target: Target = { builder, loads: new Map(), clock };
  for (const { rows, risk } of remaining) {
    const share = (risk * (1 - RISK_SPARED)) / rows.filter(({ components }) => components.length > 0).length;
    for (const subject of lawRows(problem, { rows })) {
      checkDeadline(clock);
      const isRisky = risk > 0 && subject.parts.length > 0;
      if (isRisky && [byQuantile, byMgf, byVariance].some((restrict) => restrict(subject, share, target))) continue;
      requireWorstCase(builder, subject, ({ support }) => support);
    }
  }
  const { x, ray, ...rest } = await solveByRowGeneration(builder.build(), {
    clock,
    loads: target.loads,
    gap: options.gap,
    feasible: true,
  });
  const n = problem.objective.coefficients.length;
  return { ...rest, ...(x && { x: x.slice(0, n) }), ...(ray && { ray: ray.slice(0, n) }) };
}
