import { KAPPA_MARGIN, UNLISTED_TAIL } from "@chancebound/core/internal";

const GRID = 200;
const GOLDEN = (Math.sqrt(5) - 1) / 2;

/** The least value of a function on [0, 1] that has few local minima: each one on a grid is narrowed down. */
function leastOnUnitInterval(f: (t: number) => number): number {
  const values = Array.from({ length: GRID + 1 }, (_, i) => f(i / GRID));
  let least = Math.min(...values);
  values.forEach((value, i) => {
    if (value >= values[i - 1] || value > values[i + 1]) return;
    let [low, high] = [Math.max(0, i - 1) / GRID, Math.min(GRID, i + 1) / GRID];
    while (high - low > KAPPA_MARGIN / 1000) {
      const [left, right] = [high - GOLDEN * (high - low), low + GOLDEN * (high - low)];
      if (f(left) < f(right)) high = right;
      else low = left;
    }
    least = Math.min(least, f(low));
  });
  return least;
}

/** The extreme laws are two-sided exponentials, with the mass θ left of the peak. */
function generalKappa(risk: number): number {
  const distance = (theta: number) => {
    const peakToQuantile =
      theta >= risk ? theta * Math.log(theta / risk) : (1 - theta) * Math.log((1 - risk) / (1 - theta));
    return (peakToQuantile - 2 * theta + 1) / Math.hypot(theta, 1 - theta);
  };
  // One local minimum lies near θ = risk, so the grid is dense there however small the risk is.
  return Math.min(
    leastOnUnitInterval((t) => distance(t * risk)),
    leastOnUnitInterval((t) => distance(risk ** t)),
  );
}

/** The extreme laws are flat on [−s, s], with exponential tails of scale 1. */
function symmetricKappa(risk: number): number {
  return leastOnUnitInterval((t) => {
    const s = Math.expm1(-t * Math.log(2 * risk));
    return (s - Math.log(2 * risk * (1 + s))) / Math.sqrt((s ** 3 / 3 + s * s + 2 * s + 2) / (1 + s));
  });
}

/**
 * How many standard deviations the `risk` quantile of a log-concave law lies below its mean, at least.
 * Undefined past the range of the result: 1/e, or ½ for a symmetric law.
 */
export function kappa(risk: number, { symmetric = false }: { readonly symmetric?: boolean } = {}): number | undefined {
  if (!(risk > 0 && risk < (symmetric ? 0.5 : 1 / Math.E))) return undefined;
  const usable = Math.max(risk, UNLISTED_TAIL);
  return Math.max(0, (symmetric ? symmetricKappa(usable) : generalKappa(usable)) - KAPPA_MARGIN);
}
