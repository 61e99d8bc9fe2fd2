import type { Place } from "../place.js";
import { figure } from "../wording.js";

/** Weights that miss a sum of 1 by less are scaled without a warning, and by less than the second are left alone. */
const [SLIGHT_ROUNDING, FLOAT_NOISE] = [1e-3, 1e-12];
/** A smaller sum is more likely to be of probabilities with a slip in them. */
const LEAST_TOTAL_AMOUNT = 2;

/** How far the sum may be from 1 through rounding alone: half of the last digit of each weight, within reason. */
function roundingRoom(weights: Float64Array): number {
  const fits = (digits: number) => weights.every((weight) => Number(weight.toFixed(digits)) === weight);
  const digits = [2, 3, 4, 5, 6].find(fits) ?? Infinity;
  const equal = weights.every((weight) => weight === weights[0]);
  return Math.max(SLIGHT_ROUNDING, Math.min(equal ? 0.025 : 0.005, (weights.length * 10 ** -digits) / 2)) + FLOAT_NOISE;
}

export function total(values: Float64Array): number {
  return values.reduce((sum, value) => sum + value, 0);
}

/** Scales weights to sum to 1. Those that sum to about 1 are meant as probabilities, and may be off only by rounding. */
export function probabilities(
  weights: Float64Array,
  place: Place,
  where = (k: number) => `Weight ${k + 1}`,
): Float64Array {
  const bad = weights.findIndex((weight) => !(weight >= 0 && weight < Infinity));
  if (bad >= 0) throw place.fault(`${where(bad)} is ${weights[bad]}, but a weight must be 0 or more, and finite.`);
  const sum = total(weights);
  const shown = Number(sum.toPrecision(6));
  if (sum === 0 || sum === Infinity) throw place.fault(`The weights sum to ${sum}.`);
  if (Math.abs(sum - 1) <= FLOAT_NOISE) return weights;
  const hasTotal = weights.includes(1) && Math.abs(sum - 2) <= roundingRoom(weights);
  // Where most weights are shares that leave room for the others, those have a slip in them.
  const shares = weights.filter((weight) => weight > 0 && weight < 1);
  const hasSlip = 2 * shares.length > weights.length && total(shares) < 1 && !weights.includes(1);
  if (weights.every(Number.isInteger)) place.warn(`The weights were read as counts out of ${figure(sum)}.`);
  else if (Math.abs(sum - 100) <= 0.1) place.warn("The weights were read as percentages.");
  else if (sum >= LEAST_TOTAL_AMOUNT && !hasTotal && !hasSlip)
    place.warn(`The weights were read as amounts, such as hours, out of ${shown}.`);
  else if (hasTotal)
    throw place.fault(`${where(weights.indexOf(1))} is 1, the total of the other weights. Leave it out.`);
  else if (Math.abs(sum - 1) > roundingRoom(weights)) {
    throw place.fault(
      `The weights sum to ${shown}. They must be probabilities that sum to 1, or amounts such as counts or hours.`,
    );
  } else if (Math.abs(sum - 1) > SLIGHT_ROUNDING)
    place.warn(`The weights sum to ${shown}, and were scaled to sum to 1.`);
  return weights.map((weight) => weight / sum);
}
