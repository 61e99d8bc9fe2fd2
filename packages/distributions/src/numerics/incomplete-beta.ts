import { erfc, roughBetaTail, type Tail } from "./special.js";

/** From here on the saddlepoint formula is good to 13 digits, and the library's continued fraction starts to fail. */
const LARGE_SHAPE = 1e7;
/** Beyond this many standard deviations, a tail of such a law is 0 in doubles. */
const FARTHEST = 50;

/** (log(1 + e) − e + e² / 2) / e³, for a small e. */
function cubicRest(e: number): number {
  let sum = 0;
  for (let k = 12; k >= 3; k--) sum = 1 / k - e * sum;
  return sum;
}

/** Lugannani and Rice's Φ(w) + φ(w) · (1/w − 1/u), arranged so that nothing cancels at the mean. */
function largeShapeTail(tail: Tail, x: number, a: number, b: number): number {
  const [mean, rest] = [a / (a + b), b / (a + b)];
  const sd = Math.sqrt((mean * rest) / (a + b));
  const [u, sign] = [(x - mean) / sd, tail === "lower" ? 1 : -1];
  if (Math.abs(u) > FARTHEST) return Number(sign * u > 0);
  const cubic = (shape: number, step: number) => shape * step ** 3 * cubicRest(step * u);
  const skew = 2 * (cubic(a, sd / mean) + cubic(b, -sd / rest));
  const ratio = Math.sqrt(1 - skew * u);
  const w = ratio * u;
  const correction = ((Math.exp((-w * w) / 2) / Math.sqrt(2 * Math.PI)) * skew) / (ratio * (1 + ratio));
  return Math.max(0, erfc((-sign * w) / Math.SQRT2) / 2 + sign * correction);
}

/** The mass below or above x of a beta law. */
export function betaTail(tail: Tail, x: number, a: number, b: number): number {
  if (Math.min(a, b) >= LARGE_SHAPE) return largeShapeTail(tail, x, a, b);
  const mass = roughBetaTail(tail, x, a, b);
  // For the arcsine law, the library loses digits of a mass near 1.
  return mass < 0.999 ? mass : 1 - roughBetaTail(tail === "upper" ? "lower" : "upper", x, a, b);
}
