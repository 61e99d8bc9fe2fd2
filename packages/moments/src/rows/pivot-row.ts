import type { Affine } from "@chancebound/core";
import {
  type Accuracy,
  affineAt,
  allInvertible,
  exactSumLaw,
  isNorm,
  isSmooth,
  latticeOf,
  type Pivot,
  refinedLattice,
  type SumLaw,
  scaled,
  spreadAt,
} from "@chancebound/probability/internal";
import type { ConvexBuilder } from "@chancebound/solver/internal";
import type { RowContext } from "./context.js";
import { nonNegative, requireMargin } from "./margin.js";
import { INTEGRATION_ASSUMPTION, type Inquiry, type RowRelaxation } from "./relaxation.js";

export interface Quantiled extends Pivot {
  readonly exact: boolean;
  /** The law of W. A lattice is computed when first asked for. */
  law(): SumLaw;
  /** The row fails with at most this risk only if centre ≥ level · spread; if `exact`, also the other way round. */
  level(risk: number): number;
}

const SMOOTH_POINTS = 2 ** 15;

const assumptionsOf = ({ exact, summands }: Quantiled) =>
  !exact && isSmooth(summands) ? [INTEGRATION_ASSUMPTION] : [];

function quantiled(pivot: Pivot, accuracy: Accuracy): Quantiled | undefined {
  const { summands } = pivot;
  if (!allInvertible(summands)) return undefined;
  let known = exactSumLaw(summands, accuracy);
  const law = () => {
    known ??= isSmooth(summands)
      ? refinedLattice(summands, { ...accuracy, points: Math.min(accuracy.points, SMOOTH_POINTS) })
      : latticeOf(summands, accuracy);
    return known;
  };
  return { ...pivot, exact: known !== undefined, law, level: (risk) => -law().quantile(risk).high };
}

function riskAt(pivot: Quantiled, x: Float64Array): number {
  const [centre, spread] = [affineAt(pivot.centre, x), spreadAt(pivot.spread, x)];
  return spread > 0 ? pivot.law().below(-centre / spread).estimate : Number(centre < -1e-9);
}

/** `wall` confines x to where the spread is not negative, if the model itself does not. */
function signedRow({ box }: RowContext, pivot: Quantiled, wall?: Affine): RowRelaxation {
  return {
    pivot,
    assumptions: assumptionsOf(pivot),
    isExact: (risk) => pivot.exact && (!isNorm(pivot.spread) || risk <= 0.5),
    write(builder, risk) {
      requireMargin(builder, { ...pivot, level: pivot.level(risk) }, box);
      if (wall) requireMargin(builder, nonNegative(wall), box);
    },
    review: ({ x }) => ({ actual: riskAt(pivot, x) }),
  };
}

/** Each sign of the spread has its own quantile. While the lower lies below the upper, asking for both is exact. */
function eitherSignRow(context: RowContext, sides: readonly (Quantiled & { spread: Affine })[]): RowRelaxation {
  const isConvex = (risk: number) => sides[0].level(risk) + sides[1].level(risk) >= 0;
  const parts = () => sides.map((side) => signedRow(context, side, side.spread));
  return {
    assumptions: assumptionsOf(sides[0]),
    isExact: (risk) => sides[0].exact && isConvex(risk),
    write(builder: ConvexBuilder, risk: number) {
      if (isConvex(risk))
        for (const side of sides) requireMargin(builder, { ...side, level: side.level(risk) }, context.box);
    },
    review({ x }: Inquiry, risk: number) {
      const actual = riskAt(sides[affineAt(sides[0].spread, x) >= 0 ? 0 : 1], x);
      return { actual, split: isConvex(risk) ? undefined : { urgency: actual - risk, parts } };
    },
  };
}

/** Undefined if a law has no quantiles. */
export function pivotRow(context: RowContext, pivot: Pivot, accuracy: Accuracy): RowRelaxation | undefined {
  const { spread, summands } = pivot;
  const positive = quantiled({ ...pivot, eitherSign: false }, accuracy);
  if (!positive) return undefined;
  if (!pivot.eitherSign || isNorm(spread)) return signedRow(context, positive);
  const mirrored = summands.map(({ law, slope }) => ({ law, slope: -slope }));
  const negative = quantiled({ ...pivot, summands: mirrored, eitherSign: false }, accuracy);
  return (
    negative &&
    eitherSignRow(context, [
      { ...positive, spread },
      { ...negative, spread: scaled(-1, spread) },
    ])
  );
}
