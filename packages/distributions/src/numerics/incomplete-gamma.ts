import { erfc, gammaln, roughGammaTail, roughGammaTailInverse, type Tail } from "./special.js";

/** At scale 1. */
export function gammaDensity(x: number, shape: number): number {
  if (x < 0 || x === Infinity) return 0;
  if (shape === 1) return Math.exp(-x);
  if (shape < 500 || x === 0) return Math.exp((shape - 1) * Math.log(x) - x - gammaln(shape));
  // With Stirling's series the large terms cancel before they are rounded.
  const excess = (x - shape) / shape;
  const exponent = shape * (Math.log1p(excess) - excess) - 1 / (12 * shape) + 1 / (360 * shape ** 3);
  return (Math.exp(exponent) * Math.sqrt(shape / (2 * Math.PI))) / x;
}

/** The chance of so many successes and failures, as a ratio of Poisson masses, in which no large terms cancel. */
export function binomialMass(successes: number, failures: number, p: number, q: number): number {
  const trials = successes + failures;
  const both = gammaDensity(trials * p, successes + 1) * gammaDensity(trials * q, failures + 1);
  return both / gammaDensity(trials, trials + 1);
}

/** From this shape on, two terms of Temme's expansion are exact to rounding, and a series would take thousands. */
const LARGE_SHAPE = 1e6;
/** The Taylor coefficients in η of those two terms. */
const TEMME = [
  [-1 / 3, 1 / 12, -2 / 135, 1 / 864, 1 / 2835, -139 / 777_600, 1 / 25_515],
  [-1 / 540, -1 / 288, 1 / 378],
];

function largeShapeTail(tail: Tail, x: number, shape: number): number {
  const excess = (x - shape) / shape;
  const halfSquare = Math.max(0, excess - Math.log1p(excess));
  const [eta, weight] = [Math.sign(excess) * Math.sqrt(2 * halfSquare), Math.exp(-shape * halfSquare)];
  const [first, second] = TEMME.map((series) => series.reduceRight((sum, coefficient) => sum * eta + coefficient));
  const correction = weight > 0 ? (weight * (first + second / shape)) / Math.sqrt(2 * Math.PI * shape) : 0;
  const sign = tail === "upper" ? 1 : -1;
  return Math.max(0, erfc(sign * eta * Math.sqrt(shape / 2)) / 2 + sign * correction);
}

/** The mass below or above x of a gamma law with scale 1. */
export function gammaTail(tail: Tail, x: number, shape: number): number {
  if (x <= 0) return tail === "lower" ? 0 : 1;
  if (x === Infinity) return tail === "lower" ? 1 : 0;
  if (shape >= LARGE_SHAPE) return largeShapeTail(tail, x, shape);
  if (x <= 1000 || shape >= x + 50) return roughGammaTail(tail, x, shape);
  // The library errs here. Q(a, x) = density(x, a) + Q(a − 1, x), unrolled.
  let sum = 0;
  for (let term = 1, a = shape; Math.abs(term) > 1e-17 * sum; term *= --a / x) sum += term;
  const upper = sum * gammaDensity(x, shape);
  return tail === "upper" ? upper : 1 - upper;
}

export function gammaTailInverse(tail: Tail, p: number, shape: number): number {
  if (p > 0.5) return gammaTailInverse(tail === "lower" ? "upper" : "lower", 1 - p, shape);
  let x = roughGammaTailInverse(tail, p, shape);
  for (let round = 0; round < 4; round++) {
    const mass = gammaTail(tail, x, shape);
    const step = ((tail === "lower" ? -1 : 1) * Math.log(mass / p) * mass) / gammaDensity(x, shape);
    if (!(Math.abs(step) < x)) break;
    x += step;
    if (Math.abs(step) < 1e-10 * x) break;
  }
  return x;
}
