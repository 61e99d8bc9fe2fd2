import { type Clock, centralInterval, type Distribution, rowAtPoint } from "@chancebound/core/internal";
import {
  checkDeadline,
  type LawPart,
  type LawRow,
  memoized,
  multiplier,
  plus,
  rowMoments,
  signOver,
  spreadTangent,
  standardizedMoments,
  standardNormal,
} from "@chancebound/probability/internal";
import type { Cone } from "./cone.js";
import { kappa } from "./kappa.js";
import { kurtosisKappa } from "./kurtosis.js";
import { mixtureCone } from "./mixture.js";
import { leanedKappa, skewedKappa } from "./skew.js";
import { conditioned, isLogConcave, shapeLimits } from "./stand-in.js";

/** The probability that conditioning gives up in order to bound heavy tails. */
const TRIMMED_MASS = 0.1;
/** The shape of a law takes milliseconds. With more laws than this, the weak cone that needs it is a last resort. */
const MAX_SHAPES = 100;

const generalKappa = memoized((risk: number) => kappa(risk));
const symmetricKappa = memoized((risk: number) => kappa(risk, { symmetric: true }));
const kappaBySkew = memoized(skewedKappa);

function logConcaveCone(subject: LawRow, laws: readonly LawPart[], clock: Clock): Cone | undefined {
  if (!laws.every(({ law }) => isLogConcave(law) || law.logConcaveBelow !== undefined)) return undefined;
  // Where larger values only hurt, a smaller law can only lower the risk.
  const minorantOf = memoized((law: Distribution) => law.standIns?.minorant?.(), Infinity);
  const lighter = laws.map(({ law, position }) =>
    signOver(multiplier(subject.row, position), subject.box) < 0 ? minorantOf(law) : undefined,
  );
  const standIn = conditioned(
    subject,
    laws.filter((_, k) => !lighter[k]),
    (law) => (isLogConcave(law) ? undefined : { min: law.support.min, max: law.logConcaveBelow ?? NaN }),
  );
  const parts = standIn?.parts.map((part, k) => ({ ...part, law: lighter[k] ?? part.law })) ?? [];
  const cone = parts.every(({ law }) => isLogConcave(law)) && rowMoments(subject.row, parts);
  if (!standIn || !cone) return undefined;
  const { mass } = standIn;
  const symmetric = parts.every(({ law }) => law.symmetric);
  const limitsOf = memoized(() => shapeLimits(subject, parts, clock));
  return {
    at(risk) {
      const level = (symmetric ? symmetricKappa : generalKappa)(risk / mass);
      return level === undefined ? undefined : { ...cone, level };
    },
    near(x, risk) {
      const limits = symmetric ? undefined : limitsOf(undefined);
      const kappaOf = limits && kappaBySkew(risk / mass);
      const { slopes } = rowAtPoint(subject.row, x);
      const sizes = Float64Array.from(parts, ({ law, position }) => slopes[position] * Math.sqrt(law.variance ?? 0));
      const length = Math.sqrt(sizes.reduce((square, size) => square + size * size, 0));
      if (!limits || !kappaOf || length === 0) return undefined;
      const w = sizes.map((size) => size / length);
      const { along, across } = leanedKappa(kappaOf, { ...limits, w, most: limits.skewness.max });
      return { ...cone, centre: plus(cone.centre, -along, spreadTangent(cone.spread, x)), level: across };
    },
  };
}

/**
 * A mixture of normals has heavier tails than the normal law with the same peak, and sums of symmetric unimodal
 * laws keep that order (Birnbaum 1948). So that normal law may stand in for it.
 */
function peakedCone({ row }: LawRow, laws: readonly LawPart[]): Cone | undefined {
  if (!laws.every(({ law }) => law.normalMixture || (law.symmetric && isLogConcave(law)))) return undefined;
  const cone = rowMoments(row, laws, (law) => {
    if (isLogConcave(law)) return { mean: law.mean ?? NaN, sd: Math.sqrt(law.variance ?? NaN) };
    const mean = law.mode ?? law.mean ?? NaN;
    return { mean, sd: 1 / (Math.sqrt(2 * Math.PI) * (law.density?.(mean) ?? NaN)) };
  });
  const allNormal = laws.every(({ law }) => law.normal || !law.logConcave);
  return (
    cone && {
      at(risk) {
        const level = allNormal && risk < 0.5 ? standardNormal.upperQuantile(risk) : symmetricKappa(risk);
        return level === undefined ? undefined : { ...cone, level };
      },
    }
  );
}

function kurtosisCone(subject: LawRow, laws: readonly LawPart[], clock: Clock): Cone | undefined {
  const isLight = (law: Distribution) => {
    checkDeadline(clock);
    return law.variance === 0 || standardizedMoments(law) !== undefined;
  };
  const tail = TRIMMED_MASS / laws.length;
  const standIn = conditioned(subject, laws, (law) => {
    const share = (end: number) => (Number.isFinite(end) ? 0 : tail);
    return isLight(law)
      ? undefined
      : centralInterval(law, { below: share(law.support.min), above: share(law.support.max) });
  });
  const limits = standIn && shapeLimits(subject, standIn.parts, clock);
  const cone = limits && rowMoments(subject.row, standIn.parts);
  if (!standIn || !limits || !cone) return undefined;
  return {
    at: memoized((risk) => {
      const level = kurtosisKappa(risk / standIn.mass, limits);
      return level === undefined ? undefined : { ...cone, level };
    }),
  };
}

/** Cantelli's inequality limits how far below 0 the mean can be. It needs only two moments. */
function cantelliCone({ moments: cone }: LawRow): Cone | undefined {
  return cone && { at: (risk) => ({ ...cone, level: -Math.sqrt(risk / (1 - risk)) }) };
}

/** Gauss's inequality does better for a row that is symmetric and unimodal, and may fail most of the time. */
function gaussCone({ row }: LawRow, laws: readonly LawPart[]): Cone | undefined {
  const cone =
    laws.every(({ law }) => law.symmetric && (isLogConcave(law) || law.normalMixture)) && rowMoments(row, laws);
  const reach = (risk: number) => (risk <= 5 / 6 ? Math.sqrt(3) * (2 * risk - 1) : Math.sqrt(2 / (1 - risk)) / 3);
  return cone ? { at: (risk) => ({ ...cone, level: -Math.max(0, reach(risk)) }) } : undefined;
}

/** The cones worth having for a row that may fail with at most this risk. */
export function rowCones(subject: LawRow, risk: number, clock: Clock): Cone[] {
  const laws = subject.parts.filter((part) => part.kind === "law");
  const works = (cone: Cone | undefined): cone is Cone => cone?.at(risk) !== undefined;
  if (laws.length < subject.parts.length) return [cantelliCone(subject)].filter(works);
  const logConcave = logConcaveCone(subject, laws, clock);
  if (laws.every(({ law }) => isLogConcave(law)) && works(logConcave)) return [logConcave];
  const strong = [logConcave, peakedCone(subject, laws), mixtureCone(subject, laws, risk)].filter(works);
  const isAffordable = strong.length === 0 || new Set(laws.map(({ law }) => law)).size <= MAX_SHAPES;
  if (isAffordable) strong.push(...[kurtosisCone(subject, laws, clock)].filter(works));
  // Conditioning shifts the mean, so the plain mean still has something to say.
  const weak = [gaussCone(subject, laws), cantelliCone(subject)].find(works);
  return weak ? [...strong, weak] : strong;
}
