import type { Affine, Box, ChanceRow, Clock, Problem } from "@chancebound/core";
import {
  affineAt,
  constantAffine,
  isNorm,
  type Part,
  type Pivot,
  pivotOf,
  plus,
  rowAtOutcome,
  rowMoments,
  rowParts,
  type Spread,
  type SumLaw,
  scaled,
  sectionAt,
  spreadAt,
  spreadTangent,
  standardNormal,
  sumLaw,
  typicalMoments,
} from "@chancebound/probability/internal";

/** The requirement centre(x) ≥ level · spread(x), where the level is not negative if the spread is a norm. */
export interface Margin {
  readonly centre: Affine;
  readonly level: number;
  readonly spread: Spread;
}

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
  readonly stiffness: number;
  /** Leave the room that a lattice of this size needs to prove the risk. */
  readonly points: number;
  /** Further room, in spreads. */
  readonly spare: number;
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
const LEAST_CURVATURE = 0.3;
/** A row's variation below this share of its size is rounding, and has no direction. */
const APEX = 1e-9;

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

function pivotRow(pivot: Pivot, risk: number, clock: Clock): LocalRow | undefined {
  const { centre, spread, summands } = pivot;
  // This lattice is built only once, so it can be finer.
  const points = 8 * steeringPoints(summands.length);
  const sides = (pivot.eitherSign ? [1, -1] : [1]).flatMap((sign) => {
    const signed = summands.map(({ law, slope }) => ({ law, slope: sign * slope }));
    const law = sumLaw(signed, { risk, points, clock });
    return law ? { law, spread: isNorm(spread) ? spread : scaled(sign, spread) } : [];
  });
  if (sides.length === 0) return undefined;
  const sideAt = (x?: Float64Array) => (x && pivot.eitherSign && spreadAt(spread, x) < 0 ? 1 : 0);
  return {
    riskAt(x) {
      const { law, spread: size } = sides[sideAt(x)];
      return law.below(-affineAt(centre, x) / spreadAt(size, x) || 0).estimate;
    },
    fit(fitting) {
      const { x, spare } = fitting;
      const own = sideAt(x);
      const readings = sides.map(({ law }) => readQuantile(law, points, fitting));
      const margins = sides.map(({ spread: size }, k): Margin => {
        const level = spare * readings[k].rate - readings[k].value;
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
function generalRow(row: ChanceRow, parts: readonly Part[], level: number, clock: Clock): LocalRow | undefined {
  const moments = rowMoments(row, parts, typicalMoments);
  if (!moments) return undefined;
  const { spread } = moments;
  const mean = rowAtOutcome(row, moments.means);
  const cut = (x: Float64Array, risk: number) =>
    sectionAt(row, parts, x, { risk, points: steeringPoints(parts.length), clock });
  return {
    riskAt(x) {
      const section = cut(x, level);
      return section?.law.below(-section.constant).estimate ?? level;
    },
    fit(fitting) {
      const { x, risk, stiffness, spare } = fitting;
      const sd = x ? spreadAt(spread, x) : 0;
      const section = x && sd > APEX * Math.abs(mean.constant) ? cut(x, risk) : undefined;
      if (!x || !section) {
        const asNormal = Math.max(0, standardNormal.upperQuantile(risk));
        return { margins: [{ centre: mean, level: stiffness * asNormal + spare, spread }], rate: 0, width: 0 };
      }
      const { value, rate } = readQuantile(
        section.law,
        steeringPoints(parts.length),
        section.smooth ? { ...fitting, points: Infinity } : fitting,
      );
      const quantile = section.constant + value - spare * sd;
      const curvature = stiffness * Math.max(LEAST_CURVATURE, (affineAt(mean, x) - quantile) / sd);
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
export function localRow(
  problem: Problem,
  row: ChanceRow,
  { box, risk, clock }: { box: Box; risk: number; clock: Clock },
) {
  const parts = rowParts(problem, row);
  const pivot = pivotOf(row, parts, box);
  return pivot ? pivotRow(pivot, risk, clock) : generalRow(row, parts, risk, clock);
}
