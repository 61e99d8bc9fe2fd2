import { firstPassing } from "@chancebound/core/internal";
export interface ShapeLimits {
  readonly skewness: { readonly min: number; readonly max: number };
  readonly kurtosis: number;
}

/**
 * A floor under Pr[Z < −k] for a standardized Z. The quartic −(z + k)(z + w)(z − v)² is positive only between −w and
 * −k, so its mean over its peak is such a floor for any w > k and any v.
 */
function tailFloor({ skewness, kurtosis }: ShapeLimits, k: number, w: number, v: number): number {
  const [sum, product] = [k + w, k * w];
  const cubic = sum - 2 * v;
  const mean = -(
    kurtosis +
    Math.max(cubic * skewness.min, cubic * skewness.max) +
    (v * v - 2 * v * sum + product) +
    product * v * v
  );
  const half = (3 * sum - 2 * v) / 8;
  const z = -half - Math.sqrt(half * half - (2 * product - v * sum) / 4);
  return mean / (-(z + k) * (z + w) * (z - v) ** 2);
}

/** Any choice of the quartic is valid, so a coarse search will do. */
function bestTailFloor(limits: ShapeLimits, k: number): number {
  let best = { floor: -Infinity, gap: 3, v: 2 };
  for (let stride = 1; stride > 2e-3; stride /= 3) {
    const { gap: aroundGap, v: aroundV } = best;
    for (let i = -4; i <= 4; i++) {
      for (let j = -4; j <= 4; j++) {
        const [gap, v] = [aroundGap * Math.exp((i * stride) / 2), aroundV * Math.exp((j * stride) / 2)];
        const floor = tailFloor(limits, k, k + gap, v);
        if (floor > best.floor) best = { floor, gap, v };
      }
    }
  }
  return best.floor;
}

/** How many standard deviations the `risk` quantile lies below the mean at least, given the first four moments. */
export function kurtosisKappa(risk: number, limits: ShapeLimits): number | undefined {
  if (!(bestTailFloor(limits, 0) > risk)) return undefined;
  return -firstPassing((lead) => bestTailFloor(limits, -lead) > risk, { min: -1, max: 0 }, { halvings: 10 }) + 0;
}
