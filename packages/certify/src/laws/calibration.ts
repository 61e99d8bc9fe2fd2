import { between, type ChanceConstraint, NARROW_BRACKET, objectiveValue, senseSign } from "@chancebound/core/internal";
import { simulate } from "@chancebound/feasible/internal";
import { riskAt, samplingWork } from "@chancebound/probability/internal";
import { type LawState, PLAIN_PROOF } from "./state.js";

/** In standard deviations: how much safer the points are towards which a point gives way. */
const SLACKS = [0.15, 0.6];
const MOST_MEASURES = 4;
/** A confirmation expects at most this many failures, and takes at most this share of the time limit, up to so many nominal seconds. */
const SAMPLE = { failures: 1e5, share: 1 / 8, most: 5 };

/** A constraint's risk at x, as a multiple of the most that the judge will confirm. */
type Gauge = (x: Float64Array) => Promise<number>;

/** Moves a point that meets its levels roughly towards a safer or a bolder one until it just does, and has the judge confirm it. */
export async function confirmCalibrated(
  state: LawState,
  method: string,
  rough: Float64Array,
  safer: (slack: number) => Promise<Float64Array | undefined>,
): Promise<void> {
  const { problem, search, forms } = state;
  const { clock, settings } = search;
  const judge = await state.judge(method);
  const objectiveAt = (x: Float64Array) => senseSign(problem) * objectiveValue(problem, x);
  if (objectiveAt(rough) >= judge.bracket().objective) return;
  const isComputed = (constraint: ChanceConstraint) => {
    const { computed, high, estimate } = riskAt(problem, constraint, rough, { points: PLAIN_PROOF.points, clock });
    return computed && high - estimate <= NARROW_BRACKET * constraint.risk;
  };
  const sampled = forms.remaining.filter((constraint) => !isComputed(constraint));
  const work = sampled.reduce((sum, constraint) => sum + samplingWork(problem, constraint), 0);
  const least = Math.min(...sampled.map(({ risk }) => risk));
  const samples = Math.ceil(Math.min(SAMPLE.failures / least, (1e9 * state.effort(SAMPLE.share, SAMPLE.most)) / work));
  const draws = Math.ceil(samples / 2);
  const gauges = forms.remaining.map((constraint): Gauge => {
    if (!sampled.includes(constraint))
      return async (x) => riskAt(problem, constraint, x, { points: PLAIN_PROOF.points, clock }).high / constraint.risk;
    // The simulation is noisy too, so it aims a standard error lower.
    const target = judge.confirmableRisk(constraint, samples) - Math.sqrt(constraint.risk / draws);
    return async (x) =>
      (await simulate(problem, constraint, x, { samples: draws, seed: settings.seed, clock })).risk /
      Math.max(0, target);
  });
  /** The logarithm of the largest multiple, which is about linear along a short way. */
  const excessAt = async (x: Float64Array) => {
    let most = Number.MIN_VALUE;
    for (const gauge of gauges) most = Math.max(most, await gauge(x));
    return { x, excess: Math.log(most) };
  };
  const closeness = sampled.length > 0 ? 1 / Math.sqrt(least * draws) : 1e-3;

  let risky = await excessAt(rough);
  let safe = risky;
  for (const slack of SLACKS) {
    const x = safe.excess > 0 && (await safer(slack));
    if (x) safe = await excessAt(x);
  }
  const bolder = risky.excess < -closeness && (await safer(-SLACKS[0]));
  if (bolder) risky = await excessAt(bolder);
  if (risky.excess <= 0) safe = risky;
  for (let count = 0; count < MOST_MEASURES && safe !== risky && safe.excess < -closeness; count++) {
    const next = await excessAt(
      between(risky.x, safe.x, (risky.excess + closeness / 2) / (risky.excess - safe.excess)),
    );
    if (next.excess > 0) risky = next;
    else safe = next;
  }
  if (safe.excess <= 0 && objectiveAt(safe.x) < judge.bracket().objective && !clock.expired())
    await judge.confirm(safe.x, { points: PLAIN_PROOF.points, samples });
}
