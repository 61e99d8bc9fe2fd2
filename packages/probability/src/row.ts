import {
  type ChanceConstraint,
  type ChanceRow,
  deterministicPart,
  type Problem,
  ROW_TOLERANCE,
} from "@chancebound/core/internal";
import { impliedBox } from "@chancebound/solver/internal";
import { affineAt, scaled } from "./affine.js";
import { isSmooth, sumLaw } from "./choose.js";
import { type Part, rowParts } from "./parts.js";
import { type Domain, type Pivot, pivotOf } from "./pivot.js";
import { isNorm, type RowMoments, rowMoments, spreadAt, typicalMoments } from "./spread.js";
import { type Accuracy, allInvertible, exactSumLaw, type SumLaw } from "./sum-law.js";

/** A row centre(x) + spread(x) · W with the law of W at hand, where the spread is not negative. */
export interface QuantileRow extends Omit<Pivot, "eitherSign"> {
  /** Whether the law has a closed form or a list of outcomes. */
  readonly exact: boolean;
  /** The law of W. A lattice is computed when first asked for. */
  law(): SumLaw;
  /** The row fails with at most this risk only if centre ≥ level · spread; if `exact`, also the other way round. */
  level(risk: number): number;
  /** The probability that the row fails at x, roughly. */
  riskAt(x: Float64Array): number;
}

/** A smooth sum is integrated to second order, and gains nothing from a larger lattice. */
const SMOOTH_POINTS = 2 ** 15;

function quantileRow(pivot: Omit<Pivot, "eitherSign">, accuracy: Accuracy, sums: Map<string, SumLaw>): QuantileRow {
  const { centre, spread, summands, parts } = pivot;
  const points = Math.min(accuracy.points, isSmooth(summands) ? SMOOTH_POINTS : Infinity);
  let known = exactSumLaw(summands, accuracy);
  const law = () => {
    if (known) return known;
    const isShared = parts?.every(({ kind }) => kind === "law");
    const key =
      isShared && [accuracy.risk, points, ...summands.flatMap(({ slope }, k) => [parts?.[k].key, slope])].join();
    known = (key && sums.get(key)) || (sumLaw(summands, { ...accuracy, points }) as SumLaw);
    if (key) sums.set(key, known);
    return known;
  };
  return {
    ...pivot,
    exact: known !== undefined,
    law,
    level: (risk) => -law().quantile(risk).high,
    riskAt(x) {
      const [at, size] = [affineAt(centre, x), spreadAt(spread, x)];
      return size > 0 ? law().below(-at / size).estimate : Number(at < -ROW_TOLERANCE);
    },
  };
}

/** A chance row, made ready for the methods on named laws. What is costly is found once, when first asked for. */
export class LawRow {
  readonly parts: readonly Part[];
  private readonly known: { pivot?: [Pivot | undefined]; moments?: [RowMoments | undefined] } = {};

  constructor(
    readonly problem: Problem,
    readonly row: ChanceRow,
    /** Holds every feasible x. */
    readonly box: Domain,
    /** The lattices of all rows, many of which may read the same sum. */
    private readonly sums: Map<string, SumLaw>,
  ) {
    this.parts = rowParts(problem, row);
  }

  /** Present if the row's law is the same at every x, up to location and scale. */
  get pivot(): Pivot | undefined {
    this.known.pivot ??= [pivotOf(this, () => this.moments)];
    return this.known.pivot[0];
  }

  /** Undefined if a law lacks a mean or a variance. */
  get moments(): RowMoments | undefined {
    this.known.moments ??= [rowMoments(this.row, this.parts)];
    return this.known.moments[0];
  }

  /** The moments, with central quantiles in place of those that a heavy tail lacks. */
  get typicalMoments(): RowMoments | undefined {
    return this.moments ?? rowMoments(this.row, this.parts, typicalMoments);
  }

  /** One form for each sign that the spread can take. Undefined without a pivot, or if a law has no quantiles. */
  quantileRows(accuracy: Accuracy): QuantileRow[] | undefined {
    const { pivot } = this;
    if (!pivot || !allInvertible(pivot.summands)) return undefined;
    const { spread, summands, eitherSign } = pivot;
    if (!eitherSign || isNorm(spread)) return [quantileRow(pivot, accuracy, this.sums)];
    const mirrored = summands.map(({ law, slope }) => ({ law, slope: -slope }));
    return [pivot, { ...pivot, spread: scaled(-1, spread), summands: mirrored }].map((one) =>
      quantileRow(one, accuracy, this.sums),
    );
  }
}

const prepared = new WeakMap<Problem, { box: Domain; rows: Map<ChanceRow, LawRow>; sums: Map<string, SumLaw> }>();

/** The constraint's rows. All methods on one problem share them. */
export function lawRows(problem: Problem, { rows }: Pick<ChanceConstraint, "rows">): LawRow[] {
  const known = prepared.get(problem) ?? {
    box: { ...impliedBox(deterministicPart(problem)), integer: problem.variables.integer },
    rows: new Map<ChanceRow, LawRow>(),
    sums: new Map<string, SumLaw>(),
  };
  prepared.set(problem, known);
  return rows.map((row) => {
    const found = known.rows.get(row) ?? new LawRow(problem, row, known.box, known.sums);
    known.rows.set(row, found);
    return found;
  });
}
