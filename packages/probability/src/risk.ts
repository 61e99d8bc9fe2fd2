import {
  type ChanceConstraint,
  type Clock,
  NARROW_BRACKET,
  NEGLIGIBLE_RISK,
  PROBABILITY_TIE,
  ROW_TOLERANCE,
  type RowAtPoint,
  riskAllowance,
  rowAtPoint,
  SPREAD_TOLERANCE,
} from "@chancebound/core/internal";
import { sumLaw } from "./choose.js";
import { inTime } from "./deadline.js";
import { cantelliBracket, tailCeiling, worstCase } from "./inequalities.js";
import { sumMoments } from "./merge.js";
import { correlations, fitNormals } from "./normals/fit.js";
import { independentGroups, isActive, type Part, rowParts, type Sources, type Summand, summandOf } from "./parts.js";
import { MANY_ROWS } from "./screen.js";
import { typicalMoments } from "./spread.js";
import { type Accuracy, type Bracket, exactly } from "./sum-law.js";
import { walkRisk } from "./walk/grid.js";
import { levelsOf, walkOf } from "./walk/walk.js";

/** The probability that a constraint fails. */
export interface Risk extends Bracket {
  /** Whether `estimate` is computed from the true law, as opposed to guessed between two inequalities. */
  readonly computed: boolean;
}

/** The options of `riskAt`. */
export interface RiskOptions {
  /** The size of the lattice for each row that needs one. */
  readonly points?: number;
  readonly tolerance?: number;
  readonly clock?: Clock;
}

/** A row at a point. It fails when its summands add up to less than the threshold. */
interface Failure {
  readonly at: RowAtPoint & { readonly tolerance: number };
  readonly parts: readonly Part[];
  readonly summands: readonly Summand[];
  readonly threshold: number;
}

const MAX_CORRELATED_ROWS = 200;
/** Up to this many running sums of normals are integrated to rounding. More are far quicker on a lattice. */
const MAX_CHAINED_ROWS = 24;
/** A walk's bracket within this share of the risk is not worth narrowing row by row. */
const CLOSE = 0.02;

function rowRisk({ summands, threshold }: Failure, accuracy: Accuracy): Risk {
  const { low = 0, high: most = 1 } = accuracy.isRough ? cantelliBracket(summands, threshold) : {};
  if (low > riskAllowance(accuracy.risk) || most < accuracy.risk)
    return { low, estimate: (low + most) / 2, high: most, computed: false };
  const law = inTime(() => sumLaw(summands, accuracy));
  const found = law?.below(threshold) ?? { low: 0, estimate: 1, high: 1 };
  // An outcome may be possible although its probability rounds to 0.
  if (law?.exact) return { ...found, high: Math.max(found.high, Number.MIN_VALUE), computed: true };
  const isLoose = !accuracy.isRough && found.high > riskAllowance(accuracy.risk) && found.low < found.high / 2;
  const high = isLoose ? Math.min(found.high, tailCeiling(summands, threshold)) : found.high;
  return { low: found.low, estimate: Math.min(found.estimate, high), high, computed: found.low > 0 };
}

/** Spares a lattice for a row that is far from failing. */
function distantRisk({ summands, threshold }: Failure, { risk }: Accuracy): Risk | undefined {
  const high = summands.every(({ law }) => law.normal) ? 1 : tailCeiling(summands, threshold);
  return high <= NEGLIGIBLE_RISK * risk ? { low: 0, estimate: 0, high, computed: false } : undefined;
}

/** Rows with the same key read multiples of one random sum, from the same side if the signs agree. */
function direction({ at, parts }: Failure): { key: string; sign: number } {
  const entries = parts
    .flatMap((part) => (part.kind === "law" ? part.position : part.positions))
    .map((j) => [at.components[j], at.slopes[j]])
    .filter(([, slope]) => slope !== 0)
    .sort(([a], [b]) => a - b);
  const lead = entries[0][1];
  const key = entries.map(([component, slope]) => `${component}:${(slope / lead).toPrecision(13)}`).join();
  return { key, sign: Math.sign(lead) };
}

function merge(risks: readonly Risk[], total: (values: number[]) => number): Risk {
  const of = (side: keyof Bracket) => Math.min(1, total(risks.map((risk) => risk[side])));
  // A row far too safe to measure does not spoil the estimate.
  const computed = risks.every((risk) => risk.computed || risk.high < NARROW_BRACKET * of("estimate"));
  return { low: of("low"), estimate: of("estimate"), high: of("high"), computed };
}

const largest = (risks: number[]) => risks.reduce((most, risk) => Math.max(most, risk), 0);
const summed = (risks: number[]) => risks.reduce((sum, risk) => sum + risk, 0);
const anyIndependent = (risks: number[]) => 0 - Math.expm1(summed(risks.map((risk) => Math.log1p(-risk))));

/** Slepian's inequality brackets correlated normal rows between independent ones and a model with higher correlations. */
function narrowForNormals(group: readonly Failure[], risks: readonly Risk[], known: Risk): Risk {
  const isNormal = ({ parts }: Failure) => parts.every((part) => part.kind === "law" && part.law.normal);
  if (group.length > MAX_CORRELATED_ROWS || !group.every(isNormal)) return known;
  const rho = correlations(
    group.map(({ at, parts }) => ({ parts, summands: parts.map((part) => summandOf(part, at)) })),
  );
  const positive = rho.every((row) => row.every((correlation) => correlation >= 0));
  const high = positive ? Math.min(known.high, anyIndependent(risks.map((risk) => risk.high))) : known.high;
  const model = fitNormals(rho);
  if (!model) return { ...known, high };
  const levels = group.map(({ summands, threshold }) => {
    const { mean, sd } = sumMoments(summands);
    return (mean - threshold) / sd;
  });
  const { risk } = model.at(levels);
  if (model.exact) return { ...exactly(risk), high: Math.max(risk, Number.MIN_VALUE), computed: true };
  const low = Math.max(known.low, risk);
  return { low, estimate: Math.min(high, Math.max(low, known.estimate)), high, computed: false };
}

/** Rows that limit the partial sums of one sequence. */
function riskAsWalk(group: readonly Failure[], accuracy: Accuracy): Risk | undefined {
  const walk = walkOf(group.map(({ at, parts }) => ({ parts, summands: parts.map((part) => summandOf(part, at)) })));
  // Where a row is on the edge its random terms are as large as its constant, and are forgiven as much.
  const margins = group.map(({ at, threshold }) => at.tolerance * at.constantSize - threshold);
  const found =
    walk &&
    walk.limits[0].step < walk.steps.length - 1 &&
    inTime(() => walkRisk(walk, levelsOf(walk, margins), accuracy));
  return found ? { ...found, computed: true } : undefined;
}

/** Rows that share randomness. `accuracy.risk` is each row's even share. */
function groupRisk(group: readonly Failure[], accuracy: Accuracy): Risk {
  if (group.length === 1) return rowRisk(group[0], accuracy);
  const isNormal =
    group.length <= MAX_CHAINED_ROWS && group.every(({ summands }) => summands.every(({ law }) => law.normal));
  const asWalk = () => riskAsWalk(group, { ...accuracy, risk: accuracy.risk * group.length });
  const walked = isNormal ? undefined : asWalk();
  if (walked && walked.high - walked.low <= CLOSE * Math.max(walked.high, accuracy.risk)) return walked;
  const risks = group.map(
    (failure) => (group.length >= MANY_ROWS && distantRisk(failure, accuracy)) || rowRisk(failure, accuracy),
  );
  // Rows that can hardly fail would hide the structure of the others.
  const isAside = (r: number) => risks[r].high <= (PROBABILITY_TIE / 10) * accuracy.risk;
  const near = [...group.keys()].filter((r) => !isAside(r));
  const overlapping = overlapRisk(
    near.map((r) => group[r]),
    near.map((r) => risks[r]),
  );
  const high = Math.min(1, overlapping.high + summed(risks.filter((_, r) => isAside(r)).map((risk) => risk.high)));
  const other = walked ?? (isNormal && !overlapping.computed ? asWalk() : undefined);
  return other
    ? { ...other, low: Math.max(other.low, overlapping.low), high: Math.min(other.high, high) }
    : { ...overlapping, high };
}

/** Combines the risks of rows that share randomness. */
function overlapRisk(group: readonly Failure[], risks: readonly Risk[]): Risk {
  if (group.length <= 1) return merge(risks, summed);
  const sums = new Map<string, [Risk[], Risk[]]>();
  group.forEach((failure, r) => {
    const { key, sign } = direction(failure);
    const sides = sums.get(key) ?? [[], []];
    sums.set(key, sides);
    sides[sign > 0 ? 0 : 1].push(risks[r]);
  });
  // On one side of one sum the failures are nested, and the two sides exclude each other.
  const bySum = [...sums.values()].map((sides) =>
    merge(
      sides.map((side) => merge(side, largest)),
      summed,
    ),
  );
  if (bySum.length === 1) return bySum[0];
  const [{ low }, { estimate }, { high }] = [largest, anyIndependent, summed].map((total) => merge(bySum, total));
  return narrowForNormals(group, risks, { low, estimate, high, computed: false });
}

/**
 * A row with a density has no ties to forgive, and a tolerance would only be counted into its probability. It keeps
 * what a solver needs to land on a quantile.
 */
function withoutTies(failure: Failure): Failure {
  const { at, parts, summands } = failure;
  const spreadOf = ({ law, slope }: Summand) => (law.continuous && Math.abs(slope) * typicalMoments(law).sd) || 0;
  const spread = summands.reduce((most, summand) => Math.max(most, spreadOf(summand)), 0);
  const forgiven = at.tolerance * at.constantSize;
  if (at.tolerance !== ROW_TOLERANCE || !(spread > forgiven)) return failure;
  const kept = Math.min(forgiven, SPREAD_TOLERANCE * spread + Number.EPSILON * Math.abs(at.constant));
  const exact = parts.map((part) => summandOf(part, at));
  return { at: { ...at, tolerance: 0 }, parts, summands: exact, threshold: -at.constant - kept };
}

/** The most risk over all laws with the given moments. Cantelli's inequality is attained for one row, and several add up at most. */
function worstRisk(failures: readonly Failure[]): Risk {
  const risks = failures.map(
    ({ summands, threshold }) => cantelliBracket(summands, threshold - ROW_TOLERANCE * sumMoments(summands).sd).high,
  );
  const high = Math.min(1, summed(risks));
  return { low: largest(risks), estimate: high, high, computed: false };
}

/** The probability that at least one of the rows fails. `accuracy.risk` is the level that it will be held against. */
export function riskOfRows(
  problem: Sources,
  rows: readonly (RowAtPoint & { readonly tolerance: number })[],
  accuracy: Accuracy,
): Risk {
  const failures: Failure[] = [];
  for (const at of rows) {
    const parts = rowParts(problem, at).filter((part) => isActive(part, at, at.tolerance));
    const summands = parts.map((part) => summandOf(part, at, at.tolerance)).filter(({ slope }) => slope !== 0);
    const threshold = -at.constant - at.tolerance * at.constantSize;
    accuracy.clock?.spend(1000 + 200 * at.components.length);
    if (worstCase(summands) >= threshold) continue;
    if (summands.length === 0 || !Number.isFinite(at.slopes.reduce((sum, slope) => sum + slope, threshold))) {
      return { ...exactly(1), computed: true };
    }
    failures.push(withoutTies({ at, parts, summands, threshold }));
  }
  if (failures.some(({ summands }) => summands[0].law.momentsOnly)) return worstRisk(failures);
  const groups = independentGroups(failures, ({ parts }) => parts);
  return merge(
    groups.map((group) => groupRisk(group, { ...accuracy, risk: accuracy.risk / failures.length })),
    anyIndependent,
  );
}

/** The probability that x breaks a chance constraint, as a certain bracket. Nothing is sampled. */
export function riskAt(
  problem: Sources,
  { rows, risk }: ChanceConstraint,
  x: Float64Array,
  { points = 2 ** 15, tolerance = ROW_TOLERANCE, clock }: RiskOptions = {},
): Risk {
  const atPoint = rows.map((row) => ({ ...rowAtPoint(row, x, tolerance), tolerance }));
  return riskOfRows(problem, atPoint, { risk, points, clock });
}
