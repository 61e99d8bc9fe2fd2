import { kappa } from "./kappa.js";

const GRID = 160;
/** The range of the right piece's log-slope. At either end the law is all but exponential. */
const SLOPES = { min: -60, max: 16 };
/** Covers how far a value inside a cell of the grid can lie below the cell's corners. */
const BEND = 2e-3;
const SKEW_STEP = 0.005;
const MOST_SKEW = 2;

/** ∫ yᵏ exp(cy) dy over [0, 1], for k from 0 to 3. */
function rightMoments(c: number): number[] {
  if (Math.abs(c) < 1) {
    return [0, 1, 2, 3].map((k) => {
      let sum = 0;
      for (let i = 0, term = 1; i < 20; term *= c / ++i) sum += term / (k + i + 1);
      return sum;
    });
  }
  const moments = [Math.expm1(c) / c];
  for (let k = 1; k <= 3; k++) moments.push((Math.exp(c) - k * moments[k - 1]) / c);
  return moments;
}

/** For the density exp(y / ℓ) left of 0 and exp(cy) on [0, 1], with the mass `share` on the left. */
function extremeLaw(risk: number, c: number, right: readonly number[], share: number) {
  const total = right[0] / (1 - share);
  const left = share * total;
  const mean = (right[1] - left ** 2) / total;
  const second = (right[2] + 2 * left ** 3) / total;
  const third = (right[3] - 6 * left ** 4) / total;
  const sd = Math.sqrt(second - mean * mean);
  const past = (risk - share) * total;
  const quantile = past < 0 ? left * Math.log(risk / share) : c === 0 ? past : Math.log1p(c * past) / c;
  return { skewness: (third - 3 * mean * second + 2 * mean ** 3) / sd ** 3, distance: (mean - quantile) / sd };
}

/**
 * κ for log-concave laws whose skewness is at most a given value, as a function of that value. The laws that make it
 * least have two log-linear pieces and end abruptly on the right, so it is read off a grid over their two shapes.
 */
export function skewedKappa(risk: number): ((skewness: number) => number) | undefined {
  const floor = kappa(risk);
  if (floor === undefined) return undefined;
  const [from, to] = [Math.asinh(SLOPES.min), Math.asinh(SLOPES.max)];
  const laws = Array.from({ length: GRID + 1 }, (_, i) => {
    const c = Math.sinh(from + ((to - from) * i) / GRID);
    const right = rightMoments(c);
    // The left piece must be the steeper.
    const most = Math.min(1 - 1e-9, Math.exp(-c));
    return Array.from({ length: GRID + 1 }, (_, k) => extremeLaw(risk, c, right, most * (k / GRID) ** 2));
  });
  const slot = (skewness: number) => Math.max(0, Math.min(MOST_SKEW, skewness)) / SKEW_STEP;
  const least = new Float64Array(slot(MOST_SKEW) + 1).fill(Infinity).fill(floor, -1);
  for (let i = 0; i < GRID; i++) {
    for (let k = 0; k < GRID; k++) {
      const corners = [laws[i][k], laws[i + 1][k], laws[i][k + 1], laws[i + 1][k + 1]];
      const place = Math.floor(slot(Math.min(...corners.map(({ skewness }) => skewness)) - BEND));
      least[place] = Math.min(least[place], ...corners.map(({ distance }) => distance - BEND));
    }
  }
  for (let place = 1; place < least.length; place++) least[place] = Math.min(least[place], least[place - 1]);
  return (skewness) => Math.max(floor, least[Math.ceil(slot(skewness))]);
}

const ANGLES = 200;

/**
 * A sum whose terms have like sizes is hardly skewed. For term sizes b at the angle θ to the unit vector w, the
 * skewness Σ γⱼ bⱼ³ / ‖b‖³ has a ceiling that grows with θ. This returns `along` and `across` such that
 * κ ≥ across + along · cos θ at every angle. `most` is a ceiling on the skewness that holds everywhere.
 */
export function leanedKappa(
  kappaOf: (skewness: number) => number,
  { w, gammas, doubt, most }: { w: Float64Array; gammas: Float64Array; doubt: number; most: number },
): { along: number; across: number } {
  const own = w.reduce((sum, wj, j) => sum + gammas[j] * wj ** 3, 0);
  const tilt = Math.sqrt(w.reduce((sum, wj, j) => sum + (gammas[j] * wj * wj - own * wj) ** 2, 0));
  const bend = w.reduce((top, wj, j) => Math.max(top, gammas[j] * wj), 0);
  const peak = gammas.reduce((top, gamma) => Math.max(top, Math.abs(gamma)), 0);
  const slices = Array.from({ length: ANGLES }, (_, i) => {
    const [c, s] = [Math.cos((i * Math.PI) / (2 * ANGLES)), Math.sin(((i + 1) * Math.PI) / (2 * ANGLES))];
    const skewness = Math.max(0, own) * c ** 3 + 3 * tilt * c * c * s + 3 * bend * c * s * s + peak * s ** 3 + doubt;
    return { c, kappa: kappaOf(Math.min(most, skewness)) };
  });
  const total = Math.min(...slices.map(({ c, kappa }) => kappa / c)) - BEND;
  const across = Math.min(total, kappaOf(most), ...slices.map(({ c, kappa }) => (kappa - total * c) / (1 - c)));
  return { along: total - across, across };
}
