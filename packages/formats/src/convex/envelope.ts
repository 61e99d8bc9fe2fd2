import {
  type Distribution,
  type EnvelopeTerm,
  lengthOf,
  PROPORTIONAL,
  type Tails,
  tailsOf,
} from "@chancebound/core/internal";
import { type Derived, isFormula } from "../derived/derived.js";
import type { Means } from "../derived/means.js";
import { constantOf, formsOf, holdsVariables, merged, randomPart, type Sum, times } from "../expression/written.js";
import { deviationsOf, lacking, meanOfSum, Obstacle } from "./randomness.js";

const NO_CLOSED_FORM = [
  "On named laws, the mean of abs( ), max( ) or min( ) needs arguments that differ by one random term with a constant",
  "multiplier, or by multiples of one normal sum. Otherwise give the random quantities as a table of scenarios.",
].join(" ");

/** The factor that turns `unit` into `sum`, or NaN if none does. */
function ratioOf(sum: Sum, unit: Sum): number {
  if (sum.length === 0) return 0;
  const ratio = sum[0].coefficient / unit[0].coefficient;
  const matches = ({ coefficient, variable, component }: Sum[number], t: number) =>
    variable === unit[t].variable &&
    component === unit[t].component &&
    Math.abs(coefficient - ratio * unit[t].coefficient) <= PROPORTIONAL * Math.abs(coefficient);
  return sum.length === unit.length && sum.every(matches) ? ratio : NaN;
}

/** Writes a random sum, less its mean, as factor · s(x) · (ξ − E ξ) in law, for one of its own components ξ. */
function asOneLaw(sum: Sum, derived: Derived): Pick<EnvelopeTerm, "law" | "spread"> & { factor: number } {
  const laws = sum.map(({ component }) => {
    if (isFormula(component)) throw new Obstacle(NO_CLOSED_FORM);
    const { source, index } = derived.locate(component);
    if (source.kind === "table") throw new Obstacle(NO_CLOSED_FORM);
    return { source, index, distribution: source.laws[index] };
  });
  const isSingle = sum.length === 1 && !holdsVariables(sum);
  if (!isSingle && !laws.every(({ distribution }) => distribution.normal)) throw new Obstacle(NO_CLOSED_FORM);
  const [{ source, index, distribution }] = laws;
  const tails = tailsOf(distribution);
  if (typeof tails === "string") throw lacking([sum[0].component], derived, tails);
  const law = { source: derived.sources.indexOf(source), index };
  if (isSingle) return { law, factor: sum[0].coefficient };
  const [deviations, sd] = [deviationsOf(sum, derived), Math.sqrt(distribution.variance ?? NaN)];
  if (holdsVariables(sum)) return { law, factor: 1 / sd, spread: formsOf(deviations) };
  return { law, factor: lengthOf(Float64Array.from(deviations, constantOf)) / sd };
}

/**
 * The mean of the largest of the sums, on named laws. Noise that they all share has no bearing on it, so where they
 * differ in nothing random, this returns their means.
 */
export function envelopeOf(pieces: readonly Sum[], derived: Derived, known: Means): EnvelopeTerm | Sum[] {
  const means = pieces.map((piece) => meanOfSum(piece, known));
  const differences = pieces.map((piece) => randomPart(merged([...piece, ...times(-1, pieces[0])])));
  const unit = differences.find(({ length }) => length > 0);
  if (!unit) return means;
  const { factor, ...rest } = asOneLaw(unit, derived);
  const slopes = differences.map((difference) => factor * ratioOf(difference, unit));
  if (slopes.some(Number.isNaN)) throw new Obstacle(NO_CLOSED_FORM);
  const order = [...slopes.keys()].sort((p, q) => slopes[p] - slopes[q]);
  return {
    kind: "envelope",
    forms: formsOf(order.map((p) => means[p])),
    slopes: Float64Array.from(order, (p) => slopes[p]),
    ...rest,
  };
}

const NO_TAIL = [
  "On named laws, cvar( ) needs an argument that is normal, or that has one random term with a constant multiplier.",
  "Otherwise give the random quantities as a table of scenarios.",
].join(" ");

/** E[z; z in its highest share] / share, for z = sign · (ξ − E ξ). An atom at the edge counts in part. */
function tailMean(law: Distribution, tails: Tails, share: number, sign: number): number {
  const edge = (law.quantile?.(sign > 0 ? 1 - share : share) ?? NaN) - (law.mean ?? NaN);
  const { probability, moment } = tails.beyond(edge);
  return (moment + edge * ((sign > 0 ? share : 1 - share) - probability)) / share;
}

/** On named laws, the mean of a sum's highest share is its mean, plus `constant`, plus `factor` times its standard deviation. */
export function tailOnLaws(sum: Sum, share: number, derived: Derived): { constant: number; factor: number } {
  const random = randomPart(sum);
  const laws = random.map(({ component }) => derived.lawOf(component));
  const isSingle = random.length === 1 && !holdsVariables(random);
  const isNormal = random.every(({ component }, k) => !isFormula(component) && laws[k]?.normal);
  const law = isSingle ? laws[0] : isNormal ? laws.find((one) => one?.variance) : undefined;
  if (!law) throw new Obstacle(NO_TAIL);
  const tails = tailsOf(law);
  if (typeof tails === "string") throw lacking([random[0].component], derived, tails);
  const [{ coefficient }] = random;
  if (isSingle) return { constant: Math.abs(coefficient) * tailMean(law, tails, share, coefficient), factor: 0 };
  return { constant: 0, factor: tailMean(law, tails, share, 1) / Math.sqrt(law.variance ?? NaN) };
}
