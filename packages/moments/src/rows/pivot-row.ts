import type { Affine } from "@chancebound/core";
import {
  INTEGRATION_ASSUMPTION,
  isNorm,
  isSmooth,
  type LawRow,
  nonNegative,
  type QuantileRow,
  requireMargin,
  spreadAt,
} from "@chancebound/probability/internal";
import type { RowRelaxation } from "./relaxation.js";

const assumptionsOf = ({ exact, summands }: QuantileRow) =>
  !exact && isSmooth(summands) ? [INTEGRATION_ASSUMPTION] : [];

/** `wall` confines x to where the spread is not negative, if the model itself does not. */
function signedRow({ box }: LawRow, pivot: QuantileRow, wall?: Affine): RowRelaxation {
  return {
    pivot,
    assumptions: assumptionsOf(pivot),
    isExact: (risk) => pivot.exact && (!isNorm(pivot.spread) || risk <= 0.5),
    write(builder, risk) {
      requireMargin(builder, { ...pivot, level: pivot.level(risk) }, box);
      if (wall) requireMargin(builder, nonNegative(wall), box);
    },
    refineAt: ({ x }) => ({ actual: pivot.riskAt(x) }),
  };
}

/** Where the spread can take either sign, each has its own quantile. Until the two cross, asking for both is exact. */
export function pivotRow(subject: LawRow, sides: readonly QuantileRow[]): RowRelaxation {
  if (sides.length === 1) return signedRow(subject, sides[0]);
  const isConvex = (risk: number) => sides[0].level(risk) + sides[1].level(risk) >= 0;
  const parts = () => sides.map((side) => signedRow(subject, side, side.spread as Affine));
  return {
    assumptions: assumptionsOf(sides[0]),
    isExact: (risk) => sides[0].exact && isConvex(risk),
    write(builder, risk) {
      if (isConvex(risk))
        for (const side of sides) requireMargin(builder, { ...side, level: side.level(risk) }, subject.box);
    },
    refineAt({ x }, risk) {
      const actual = sides[spreadAt(sides[0].spread, x) >= 0 ? 0 : 1].riskAt(x);
      return { actual, split: isConvex(risk) ? undefined : { urgency: actual - risk, parts } };
    },
  };
}
