import {
  componentLocator,
  type EnvelopeTerm,
  lengthOf,
  PROPORTIONAL,
  type RandomSource,
  tailsOf,
} from "@chancebound/core/internal";
import { deviationsOf, lawObstacle, meanOfSum, Obstacle } from "./randomness.js";
import { constantOf, formsOf, holdsVariables, merged, randomPart, type Sum, times } from "./sums.js";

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
function asOneLaw(
  sum: Sum,
  sources: readonly RandomSource[],
): Pick<EnvelopeTerm, "law" | "spread"> & { factor: number } {
  const locate = componentLocator({ sources });
  const laws = sum.map(({ component }) => {
    const { source, index } = locate(component);
    if (source.kind === "table") throw new Obstacle(NO_CLOSED_FORM);
    return { source, index, distribution: source.laws[index] };
  });
  const isSingle = sum.length === 1 && !holdsVariables(sum);
  if (!isSingle && !laws.every(({ distribution }) => distribution.normal)) throw new Obstacle(NO_CLOSED_FORM);
  const [{ source, index, distribution }] = laws;
  const tails = tailsOf(distribution);
  if (typeof tails === "string") throw lawObstacle(source, distribution, tails);
  const law = { source: sources.indexOf(source), index };
  if (isSingle) return { law, factor: sum[0].coefficient };
  const [deviations, sd] = [deviationsOf(sum, sources), Math.sqrt(distribution.variance ?? NaN)];
  if (holdsVariables(sum)) return { law, factor: 1 / sd, spread: formsOf(deviations) };
  return { law, factor: lengthOf(Float64Array.from(deviations, constantOf)) / sd };
}

/**
 * The mean of the largest of the sums, on named laws. Noise that they all share has no bearing on it, so where they
 * differ in nothing random, this returns their means.
 */
export function envelopeOf(pieces: readonly Sum[], sources: readonly RandomSource[]): EnvelopeTerm | Sum[] {
  const means = pieces.map((piece) => meanOfSum(piece, sources));
  const differences = pieces.map((piece) => randomPart(merged([...piece, ...times(-1, pieces[0])])));
  const unit = differences.find(({ length }) => length > 0);
  if (!unit) return means;
  const { factor, ...rest } = asOneLaw(unit, sources);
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
