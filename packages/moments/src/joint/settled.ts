import type { Affine } from "@chancebound/core";
import type { Clock } from "@chancebound/core/internal";
import {
  combine,
  constantAffine,
  correlations,
  fitNormals,
  isConstant,
  isNorm,
  type NormalModel,
  normOf,
  plus,
  type QuantileRow,
  scaled,
  standardNormal,
  sumMoments,
  variableAffine,
} from "@chancebound/probability/internal";
import type { ConvexBuilder } from "@chancebound/solver/internal";
import { type Corner, costOf, riskOf, type SmoothCurve, smoothCurve, stepsOf } from "./curve.js";
import type { RiskBudget } from "./risk-budget.js";

/** Rows whose joint cost has a convex or a mixed-integer form, so that no branching is needed. */
export interface SettledGroup {
  readonly exact: boolean;
  write(builder: ConvexBuilder, riskBudget: RiskBudget): void;
}

/** Past this many standard deviations a normal row adds no risk that a double could show. */
const HIGHEST_NORMAL_LEVEL = 10;
/** The most work that one Hessian of correlated rows may take. A model that only relaxes them is worth less. */
const MAX_NORMAL_WORK = { exact: 2e9, relaxed: 1e8 };
const MAX_NORMAL_ROWS = 200;
/** Beyond this many binary variables for a row, the hull of its steps is close enough. */
const MAX_BINARIES = 60;

/** Returns an affine function that can reach a row's centre / spread, and no more. */
type Level = (builder: ConvexBuilder) => Affine;

/** Undefined unless that is a convex requirement. `typical` is a level near the one that will be chosen. */
function levelOf({ centre, spread }: QuantileRow, typical: number): Level | undefined {
  if (isConstant(spread)) return spread.constant > 0 ? () => scaled(1 / spread.constant, centre) : undefined;
  if (isNorm(spread) || centre.indices.length > 0 || !(centre.constant < 0 && typical < 0)) return undefined;
  // A random yield against a fixed demand. In typical units this reads level · spread ≥ 1, which is a rotated cone.
  return (builder) => {
    const level = variableAffine(builder.addVariable({ lower: 0 }));
    const size = scaled(typical / centre.constant, spread);
    builder.addCone(plus(size, 1, level), 1, normOf([plus(size, -1, level), constantAffine(2)]));
    return scaled(typical, level);
  };
}

function addVariableBelow(builder: ConvexBuilder, level: Affine, lower: number, upper: number): number {
  const variable = builder.addVariable({ lower, upper });
  builder.addNonNegative(plus(level, -1, variableAffine(variable)));
  return variable;
}

/** A level and the least of it that the budget allows. Above the curve's top the level is capped, to avoid the kink. */
function smoothRow(levelIn: Level, least: number, typical: number, curve: SmoothCurve): SettledGroup {
  return {
    exact: true,
    write(builder, riskBudget) {
      const level = levelIn(builder);
      const capped = curve.top < Infinity ? variableAffine(addVariableBelow(builder, level, least, curve.top)) : level;
      riskBudget.addCurve({ level: capped, least, typical, curve });
    },
  };
}

/** One binary variable for each step up, taken in order. */
function steppedRow(levelIn: Level, steps: readonly Corner[]): SettledGroup {
  return {
    exact: true,
    write(builder, riskBudget) {
      const taken = steps
        .slice(1)
        .map(() => variableAffine(builder.addVariable({ lower: 0, upper: 1, integer: true })));
      const reached = (side: keyof Corner) =>
        combine([
          [steps[0][side], constantAffine(1)],
          ...taken.map((step, k) => [steps[k + 1][side] - steps[k][side], step] as const),
        ]);
      for (let k = 1; k < taken.length; k++) builder.addNonNegative(plus(taken[k - 1], -1, taken[k]));
      builder.addNonNegative(plus(levelIn(builder), -1, reached("level")));
      riskBudget.add(scaled(1 / riskBudget.budget, reached("cost")));
    },
  };
}

/** The joint CDF of normals is log-concave (Prékopa 1973), so its cost is convex in the standardized levels. */
function normalRows(levels: readonly Level[], model: NormalModel, clock: Clock): SettledGroup {
  return {
    exact: model.exact,
    write(builder, riskBudget) {
      const { budget } = riskBudget;
      const least = standardNormal.upperQuantile(riskOf(budget));
      const columns = levels.map((level) =>
        addVariableBelow(builder, level(builder), least, Math.max(least + 4, HIGHEST_NORMAL_LEVEL)),
      );
      const share = builder.addVariable({ lower: 0, upper: 1 });
      riskBudget.add(variableAffine(share));
      builder.addConvex({
        kind: "oracle",
        columns: Int32Array.of(...columns, share),
        evaluate(point) {
          clock.spend(model.work);
          const { risk, gradient } = model.at(point.subarray(0, -1));
          const slopes = Array.from(gradient, (slope) => slope / ((1 - risk) * budget));
          return { value: costOf(risk) / budget - point[columns.length], gradient: [...slopes, -1] };
        },
      });
    },
  };
}

function settleNormals(
  pivots: readonly QuantileRow[],
  levels: readonly Level[],
  clock: Clock,
): SettledGroup | undefined {
  const sums = pivots.map(({ parts = [], summands }) => ({ parts, summands }));
  const isNormal = pivots.every(({ parts, summands }) => parts && summands.every(({ law }) => law.normal));
  const model = isNormal && pivots.length <= MAX_NORMAL_ROWS ? fitNormals(correlations(sums)) : undefined;
  if (!model || model.work * pivots.length > MAX_NORMAL_WORK[model.exact ? "exact" : "relaxed"]) return undefined;
  const standardized = levels.map((level, r) => {
    const { mean, sd } = sumMoments(pivots[r].summands);
    return (builder: ConvexBuilder) => scaled(1 / sd, plus(level(builder), mean, constantAffine(1)));
  });
  return normalRows(standardized, model, clock);
}

/** For one row, or several that share randomness. `evenShare` is a guess at the group's share of the budget. */
export function settle(
  rows: readonly (QuantileRow | undefined)[],
  budget: number,
  evenShare: number,
  clock: Clock,
): SettledGroup | undefined {
  const pivots = rows.filter((pivot) => pivot !== undefined);
  if (pivots.length < rows.length || !pivots.every(({ exact }) => exact)) return undefined;
  const typicals = pivots.map((pivot) => pivot.level(riskOf(budget * Math.min(0.5, evenShare))));
  const levels = pivots.flatMap((pivot, r) => levelOf(pivot, typicals[r]) ?? []);
  if (levels.length < rows.length) return undefined;
  if (rows.length > 1) return settleNormals(pivots, levels, clock);
  const [pivot, level] = [pivots[0], levels[0]];

  const least = pivot.level(riskOf(budget));
  const curve = smoothCurve(pivot, least);
  if (curve) return smoothRow(level, least, typicals[0], curve);
  const steps = stepsOf(pivot, budget);
  return steps && steps.length <= MAX_BINARIES ? steppedRow(level, steps) : undefined;
}
