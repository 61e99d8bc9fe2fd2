import { type Clock, CONE_APEX, NEGLIGIBLE_RISK } from "@chancebound/core/internal";
import {
  affineAt,
  constantAffine,
  isNorm,
  type LawRow,
  type Margin,
  plus,
  type QuantileRow,
  riskCeiling,
  rowAtOutcome,
  type SumLaw,
  sectionAt,
  spreadAt,
  spreadTangent,
  standardNormal,
} from "@chancebound/probability/internal";

/** Convex requirements that, near some point, say that a row fails with at most some risk. */
export interface LocalModel {
  readonly margins: readonly Margin[];
  /** How fast the row's quantile rises with the logarithm of the risk. */
  readonly rate: number;
  /** How far the row varies at the point. */
  readonly width: number;
}

export interface Fitting {
  /** Undefined before there is a point. */
  readonly x: Float64Array | undefined;
  readonly risk: number;
  /** From 1 up: how strongly a model resists moving away from the point. */
  readonly damping: number;
  /** Leave the room that a lattice of this size needs to prove the risk. */
  readonly points: number;
  /** Whether the row shares its risk with many others, of which few can bind. */
  readonly isOneOfMany: boolean;
  /** Further room, in spreads. */
  readonly backoff: number;
}

export interface LocalRow {
  fit(fitting: Fitting): LocalModel;
  /** The row's risk at x, roughly. */
  riskAt(x: Float64Array): number;
}

/** Rates are differences between the quantiles at this factor either side. */
const RATE_REACH = 1.5;
/** A lattice's bracket is not quite in inverse proportion to its size. */
const BLUR_ALLOWANCE = 1.25;
/** A row that is certain to take less than this share of its risk needs only a rough model. */
const DISTANT = 0.1;
const LEAST_CURVATURE = 0.3;

const steeringPoints = (terms: number) => Math.max(2 ** 11, 48 * terms);

/** `size` is that of the lattice behind the law. */
function readQuantile(law: SumLaw, size: number, { risk, points }: Fitting): { value: number; rate: number } {
  const { low, estimate } = law.quantile(risk);
  const [less, more] = [risk / RATE_REACH, Math.min(risk * RATE_REACH, (1 + risk) / 2)];
  const blur = points < Infinity && low > -Infinity ? (BLUR_ALLOWANCE * (estimate - low) * size) / points : 0;
  return {
    value: estimate - blur,
    rate: (law.quantile(more).estimate - law.quantile(less).estimate) / Math.log(more / less),
  };
}

/** `points` is the size of the lattice behind the sides' laws. */
function byQuantile(sides: readonly QuantileRow[], points: number): LocalRow {
  const [{ centre, spread }] = sides;
  const sideAt = (x?: Float64Array) => (x && sides.length > 1 && spreadAt(spread, x) < 0 ? 1 : 0);
  return {
    riskAt: (x) => sides[sideAt(x)].riskAt(x),
    fit(fitting) {
      const { x, backoff } = fitting;
      const own = sideAt(x);
      const readings = sides.map(({ law }) => readQuantile(law(), points, fitting));
      const margins = sides.map(({ spread: size }, k): Margin => {
        const level = backoff * readings[k].rate - readings[k].value;
        // A negative level makes the requirement concave, and a tangent then restricts it.
        if (level >= 0 || !isNorm(size)) return { centre, level, spread: size };
        return { centre, level, spread: x ? spreadTangent(size, x) : constantAffine(0) };
      });
      const size = x ? Math.abs(spreadAt(spread, x)) : 0;
      const rate = size * readings[own].rate;
      // Where the two quantiles have crossed, each sign of the spread is a branch of its own.
      const isBranched = x && margins.length === 2 && margins[0].level + margins[1].level < 0;
      const wall = { centre: constantAffine(0), level: -1, spread: margins[own].spread };
      return { margins: isBranched ? [margins[own], wall] : margins, rate, width: rate };
    },
  };
}

/**
 * The quantile's value and gradient at the point are the row's own at the centroid of its section. A multiple of
 * the standard deviation's curvature is added, which is the true curvature where the row is normal.
 */
function bySection({ row, parts, typicalMoments }: LawRow, level: number, clock: Clock): LocalRow | undefined {
  if (!typicalMoments) return undefined;
  const { centre: mean, spread } = typicalMoments;
  const cut = (x: Float64Array, risk: number) =>
    sectionAt(row, parts, x, { risk, points: steeringPoints(parts.length), clock });
  return {
    riskAt(x) {
      const ceiling = riskCeiling(row, parts, x);
      if (ceiling <= NEGLIGIBLE_RISK * level) return ceiling;
      const section = cut(x, level);
      return section?.law.below(-section.constant).estimate ?? level;
    },
    fit(fitting) {
      const { x, risk, damping, backoff } = fitting;
      const sd = x ? spreadAt(spread, x) : 0;
      const isDistant = x && fitting.isOneOfMany && riskCeiling(row, parts, x) <= DISTANT * risk;
      const section = x && !isDistant && sd > CONE_APEX * Math.abs(mean.constant) ? cut(x, risk) : undefined;
      if (!x || !section) {
        const asNormal = Math.max(0, standardNormal.upperQuantile(risk));
        return {
          margins: [{ centre: mean, level: (isDistant ? 1 : damping) * asNormal + backoff, spread }],
          rate: 0,
          width: 0,
        };
      }
      const { value, rate } = readQuantile(
        section.law,
        steeringPoints(parts.length),
        section.smooth ? { ...fitting, points: Infinity } : fitting,
      );
      const quantile = section.constant + value - backoff * sd;
      const curvature = damping * Math.max(LEAST_CURVATURE, (affineAt(mean, x) - quantile) / sd);
      const tangent = rowAtOutcome(row, section.centroid);
      const lean = curvature + (quantile - affineAt(tangent, x)) / sd;
      return {
        margins: [{ centre: plus(tangent, lean, spreadTangent(spread, x)), level: curvature, spread }],
        rate,
        width: sd,
      };
    },
  };
}

/** Undefined if a law has no quantiles. `risk` is the most that the row will be given. */
export function localRow(subject: LawRow, risk: number, clock: Clock): LocalRow | undefined {
  // This lattice is built only once, so it can be finer.
  const points = 8 * steeringPoints(subject.parts.length);
  const sides = subject.quantileRows({ risk, points, clock });
  return sides ? byQuantile(sides, points) : bySection(subject, risk, clock);
}
