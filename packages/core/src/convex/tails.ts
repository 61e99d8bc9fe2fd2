import { firstAtLeast } from "../bisect.js";
import type { Distribution } from "../distribution.js";
import { integratePanel, refinePanel } from "../quadrature.js";
import { TAIL_ACCURACY, TAIL_MISMATCH } from "../tolerances/convex.js";

/** The tails of z = ξ − E ξ. */
export interface Tails {
  /** E |z|. */
  readonly spread: number;
  /** Pr[z > b], and E[z; z > b]. */
  beyond(b: number): { readonly probability: number; readonly moment: number };
}

/** A law on the whole numbers is summed over at most this many on each side of its mean. */
const MOST_WHOLE_STEPS = 1_000_000;

/** Tabulates d ↦ ∫ tail(t) dt from d up to `end`, for a tail that falls. Where it has steps, `firstStep` is the first. */
function tailIntegral(tail: (d: number) => number, end: number, scale: number, firstStep?: number) {
  const hasSteps = firstStep !== undefined;
  const area = (from: number, to: number) =>
    hasSteps ? (to - from) * tail((from + to) / 2) : integratePanel(tail, [from, to]);
  const [knots, areas] = [[0], [] as number[]];
  const tolerance = TAIL_ACCURACY * scale;
  for (let from = 0; from < end && knots.length < MOST_WHOLE_STEPS; from = knots[knots.length - 1]) {
    const to = Math.min(end, hasSteps ? firstStep + areas.length : 2 * from + scale);
    if (to === Infinity || tail(from) * (from + scale) < tolerance / 1000) break;
    for (const [left, right] of hasSteps ? [[from, to]] : refinePanel(tail, [from, to], tolerance)) {
      knots.push(right);
      areas.push(area(left, right));
    }
  }
  const remaining = new Float64Array(knots.length);
  for (let k = areas.length - 1; k >= 0; k--) remaining[k] = remaining[k + 1] + areas[k];
  return (d: number) => {
    const k = firstAtLeast(knots, d);
    return k < knots.length ? remaining[k] + area(d, knots[k]) : 0;
  };
}

function tailsFrom(mean: number, survival: (x: number) => number, moment: (b: number) => number): Tails {
  return {
    spread: 2 * moment(0),
    beyond: (b) =>
      Number.isFinite(b)
        ? { probability: survival(mean + b), moment: moment(b) }
        : { probability: Number(b < 0), moment: 0 },
  };
}

function tabulate(law: Distribution): Tails | string {
  const { mean = NaN, support } = law;
  const [cdf, quantile] = [law.cdf?.bind(law), law.quantile?.bind(law)];
  if (!Number.isFinite(mean)) return "has no known, finite mean";
  if (!cdf || !quantile) return "has no known CDF";
  const survival = law.survival?.bind(law) ?? ((x: number) => 1 - cdf(x));
  const tailMoment = law.tailMoment?.bind(law);
  if (tailMoment) return tailsFrom(mean, survival, (b) => tailMoment(mean + b));
  const scale = quantile(0.9) - quantile(0.1) || 1;
  const isWhole = !law.continuous && Number.isInteger(quantile(0.5)) && cdf(quantile(0.5) + 0.5) === cdf(quantile(0.5));
  const steps = isWhole ? [Math.floor(mean) + 1 - mean, mean - Math.ceil(mean) + 1] : [];
  const above = tailIntegral((d) => survival(mean + d), support.max - mean, scale, steps[0]);
  const below = tailIntegral((d) => cdf(mean - d), mean - support.min, scale, steps[1]);
  if (!(Math.abs(above(0) - below(0)) <= TAIL_MISMATCH * scale)) return "has tails that cannot be integrated reliably";
  return tailsFrom(mean, survival, (b) => (b >= 0 ? above(b) + b * survival(mean + b) : below(-b) - b * cdf(mean + b)));
}

const known = new WeakMap<Distribution, Tails | string>();

/** The law's tails, or what keeps them from being known. */
export function tailsOf(law: Distribution): Tails | string {
  const tails = known.get(law) ?? tabulate(law);
  known.set(law, tails);
  return tails;
}
