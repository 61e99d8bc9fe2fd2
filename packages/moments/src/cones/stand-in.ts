import { type Clock, conditionOnBox, type Distribution, type Interval } from "@chancebound/core/internal";
import {
  checkDeadline,
  type LawPart,
  type LawRow,
  memoized,
  multiplier,
  rowParts,
  signOver,
  standardizedMoments,
} from "@chancebound/probability/internal";

/** The row with some laws replaced. Where the true row fails with probability ε, it does with at most ε / `mass`. */
interface StandIn {
  readonly parts: readonly LawPart[];
  readonly mass: number;
}

/** A constant is the limit of log-concave laws, and serves as one. */
export const isLogConcave = (law: Distribution) => law.logConcave === true || law.variance === 0;

/** The row given that each law lies in its interval. A cut on the side that hurts the row costs no probability. */
export function conditioned(
  subject: LawRow,
  laws: readonly LawPart[],
  cut: (law: Distribution) => Interval | undefined,
): StandIn | undefined {
  const { problem, row, box } = subject;
  const intervalOf = memoized(cut, Infinity);
  const [all, costly] = [new Map<number, Interval>(), new Map<number, Interval>()];
  for (const { law, key, position } of laws) {
    const interval = intervalOf(law);
    if (!interval) continue;
    const sign = signOver(multiplier(row, position), box);
    const onlyHelps = sign > 0 ? interval.max >= law.support.max : sign < 0 && interval.min <= law.support.min;
    all.set(key, interval);
    if (!onlyHelps) costly.set(key, interval);
  }
  const constraint = { name: row.name, risk: 0, rows: [row] };
  const given = conditionOnBox(problem, constraint, all);
  const mass = (costly.size === all.size ? given : conditionOnBox(problem, constraint, costly))?.probability;
  return given && mass
    ? { parts: rowParts(given.problem, row).filter((part) => part.kind === "law"), mass }
    : undefined;
}

/** The row's skewness is Σ γⱼ bⱼ³ / ‖b‖³, so it lies between 0 and the extremes of the terms' own. */
export function shapeLimits({ row, box }: LawRow, parts: readonly LawPart[], clock: Clock) {
  const shapeOf = memoized(standardizedMoments, Infinity);
  const limits = { skewness: { min: 0, max: 0 }, kurtosis: 3, doubt: 0, gammas: new Float64Array(parts.length) };
  for (const [j, { law, position }] of parts.entries()) {
    checkDeadline(clock);
    if (law.variance === 0) continue;
    const shape = shapeOf(law);
    if (!shape) return undefined;
    const sign = signOver(multiplier(row, position), box);
    for (const side of sign === 0 ? [1, -1] : [sign]) {
      limits.skewness.min = Math.min(limits.skewness.min, side * shape.skewness - shape.doubt);
      limits.skewness.max = Math.max(limits.skewness.max, side * shape.skewness + shape.doubt);
    }
    limits.kurtosis = Math.max(limits.kurtosis, shape.kurtosis);
    limits.doubt = Math.max(limits.doubt, shape.doubt);
    limits.gammas[j] = shape.skewness;
  }
  return limits;
}
