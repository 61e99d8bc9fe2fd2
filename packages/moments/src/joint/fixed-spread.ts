import { type Affine, packMatrix } from "@chancebound/core";
import {
  combine,
  constantAffine,
  correlations,
  fitNormals,
  isConstant,
  type NormalModel,
  plus,
  scaled,
  standardNormal,
  sumMoments,
  variableAffine,
} from "@chancebound/probability";
import type { ConvexBuilder } from "@chancebound/solver";
import type { Quantiled } from "../rows/pivot-row.js";
import { type Corner, costOf, riskOf, type SmoothCurve, smoothCurve, stepsOf } from "./curve.js";

/** The sum of the rows' costs, in shares of a joint constraint's budget. It must not exceed 1. */
export class Spending {
  private readonly linear: Affine[] = [constantAffine(-1)];
  private readonly curved: { level: Affine; least: number; typical: number; curve: SmoothCurve }[] = [];

  constructor(readonly budget: number) {}

  add(share: Affine): void {
    this.linear.push(share);
  }

  addCurve(term: Spending["curved"][number]): void {
    this.curved.push(term);
  }

  /** `allowed` is taken off the sum in place of 1. */
  write(builder: ConvexBuilder, allowed?: Affine): void {
    const { curved, budget } = this;
    const parts = allowed ? [...this.linear.slice(1), scaled(-1, allowed)] : this.linear;
    const linear = combine(parts.map((part) => [1, part] as const));
    if (curved.length === 0) {
      builder.addNonNegative(scaled(-1, linear));
      return;
    }
    builder.addConvex({
      kind: "sum",
      linear,
      forms: {
        ...packMatrix(curved.map(({ level }) => level)),
        offsets: Float64Array.from(curved, ({ level }) => level.constant),
      },
      typical: Float64Array.from(curved, ({ typical }) => typical),
      domain: {
        lower: Float64Array.from(curved, ({ least }) => least),
        upper: new Float64Array(curved.length).fill(Infinity),
      },
      term(i, level) {
        const { value, slope, curvature } = curved[i].curve.cost(level);
        return { value: value / budget, slope: slope / budget, curvature: curvature / budget };
      },
    });
  }
}

/** Rows whose joint cost has a convex or a mixed-integer form, so that no branching is needed. */
export interface SettledGroup {
  readonly exact: boolean;
  write(builder: ConvexBuilder, spending: Spending): void;
}

/** Past this many standard deviations a normal row adds no risk that a double could show. */
const HIGHEST_NORMAL_LEVEL = 10;
/** The most work that one Hessian of correlated rows may take. */
const MAX_NORMAL_WORK = 2e9;
const MAX_NORMAL_ROWS = 200;
/** Beyond this many binary variables for a row, the hull of its steps is close enough. */
const MAX_BINARIES = 60;

/** centre / spread, where only the right-hand side is random. */
function levelOf({ centre, spread }: Quantiled): Affine | undefined {
  return isConstant(spread) && spread.constant > 0 ? scaled(1 / spread.constant, centre) : undefined;
}

function addVariableBelow(builder: ConvexBuilder, level: Affine, lower: number, upper: number): number {
  const variable = builder.addVariable({ lower, upper });
  builder.addNonNegative(plus(level, -1, variableAffine(variable)));
  return variable;
}

/** A level and the least of it that the budget allows. Above the curve's top the level is capped, to avoid the kink. */
function smoothRow(level: Affine, least: number, typical: number, curve: SmoothCurve): SettledGroup {
  return {
    exact: true,
    write(builder, spending) {
      const capped = curve.top < Infinity ? variableAffine(addVariableBelow(builder, level, least, curve.top)) : level;
      spending.addCurve({ level: capped, least, typical, curve });
    },
  };
}

/** One binary variable for each step up, taken in order. */
function steppedRow(level: Affine, steps: readonly Corner[]): SettledGroup {
  return {
    exact: true,
    write(builder, spending) {
      const taken = steps
        .slice(1)
        .map(() => variableAffine(builder.addVariable({ lower: 0, upper: 1, integer: true })));
      const reached = (side: keyof Corner) =>
        combine([
          [steps[0][side], constantAffine(1)],
          ...taken.map((step, k) => [steps[k + 1][side] - steps[k][side], step] as const),
        ]);
      for (let k = 1; k < taken.length; k++) builder.addNonNegative(plus(taken[k - 1], -1, taken[k]));
      builder.addNonNegative(plus(level, -1, reached("level")));
      spending.add(scaled(1 / spending.budget, reached("cost")));
    },
  };
}

/** The joint CDF of normals is log-concave (Prékopa 1973), so its cost is convex in the standardized levels. */
function normalRows(levels: readonly Affine[], model: NormalModel): SettledGroup {
  return {
    exact: model.exact,
    write(builder, spending) {
      const { budget } = spending;
      const least = standardNormal.upperQuantile(riskOf(budget));
      const columns = levels.map((level) =>
        addVariableBelow(builder, level, least, Math.max(least + 4, HIGHEST_NORMAL_LEVEL)),
      );
      const share = builder.addVariable({ lower: 0, upper: 1 });
      spending.add(variableAffine(share));
      builder.addConvex({
        kind: "oracle",
        columns: Int32Array.of(...columns, share),
        evaluate(point) {
          const { risk, gradient } = model.at(point.subarray(0, -1));
          const slopes = Array.from(gradient, (slope) => slope / ((1 - risk) * budget));
          return { value: costOf(risk) / budget - point[columns.length], gradient: [...slopes, -1] };
        },
      });
    },
  };
}

function settleNormals(pivots: readonly Quantiled[], levels: readonly Affine[]): SettledGroup | undefined {
  const sums = pivots.map(({ parts = [], summands }) => ({ parts, summands }));
  const isNormal = sums.every(({ summands }) => summands.every(({ law }) => law.normal));
  const model = isNormal && pivots.length <= MAX_NORMAL_ROWS ? fitNormals(correlations(sums)) : undefined;
  if (!model || model.work * pivots.length > MAX_NORMAL_WORK) return undefined;
  const standardized = levels.map((level, r) => {
    const { mean, sd } = sumMoments(pivots[r].summands);
    return scaled(1 / sd, { ...level, constant: level.constant + mean });
  });
  return normalRows(standardized, model);
}

/** For one row, or several that share randomness. `evenShare` is a guess at the group's share of the budget. */
export function settle(
  rows: readonly (Quantiled | undefined)[],
  budget: number,
  evenShare: number,
): SettledGroup | undefined {
  const pivots = rows.filter((pivot) => pivot !== undefined);
  const levels = pivots.flatMap((pivot) => levelOf(pivot) ?? []);
  if (levels.length < rows.length) return undefined;
  if (rows.length > 1) return settleNormals(pivots, levels);
  const [pivot, level] = [pivots[0], levels[0]];
  if (!pivot.exact) return undefined;
  const least = pivot.level(riskOf(budget));
  const curve = smoothCurve(pivot, least);
  if (curve) return smoothRow(level, least, pivot.level(riskOf(budget * Math.min(0.5, evenShare))), curve);
  const steps = stepsOf(pivot, budget);
  return steps && steps.length <= MAX_BINARIES ? steppedRow(level, steps) : undefined;
}
