import { bulkOf } from "../bins.js";
import { type WholeMasses, wholeMasses } from "../merge.js";
import type { Step } from "./walk.js";

/** A step on a lattice: it takes the value origin + i · spacing with the probability masses[i]. */
export interface Kernel {
  readonly origin: number;
  readonly masses: Float64Array;
}

/** A step that is a whole multiple of the spacing, without the outcomes beyond `tail` on either side. */
export function wholeKernel({ law, slope }: Step, spacing: number, tail: number): Kernel {
  const { first, masses } = wholeMasses(law) as WholeMasses;
  const { min, max } = bulkOf(law, tail);
  const kept = masses.subarray(Math.max(0, min - first), max - first + 1);
  const stride = Math.round(Math.abs(slope) / spacing);
  const spread = new Float64Array(stride * (kept.length - 1) + 1);
  for (let k = 0; k < kept.length; k++) spread[stride * k] = kept[k];
  const start = Math.max(first, min);
  return slope > 0
    ? { origin: slope * start, masses: spread }
    : { origin: slope * (start + kept.length - 1), masses: spread.reverse() };
}

/**
 * The masses of a step with a density, cell by cell. A finite end of the support is a cell's edge, since the density
 * may jump there. With `keepsMoments` the law is first narrowed by the variance that the cells add (Sheppard's
 * correction), and a log-concave one is moved back to its mean.
 */
export function cellKernel(step: Step, spacing: number, tail: number, keepsMoments: boolean): Kernel {
  const { law, slope, mean, sd } = step;
  const narrowing = keepsMoments && sd > spacing ? Math.sqrt(1 - (spacing / sd) ** 2 / 12) : 1;
  const width = spacing / Math.abs(slope * narrowing);
  const middle = mean / slope;
  const anchor = [law.support.min, law.support.max].find(Number.isFinite) ?? middle - width / 2;
  const { min, max } = bulkOf(law, tail);
  const first = Math.floor((min - anchor) / width);
  const edge = (i: number) => anchor + (first + i) * width;
  // Differences of the smaller tail keep their digits.
  const beyond = (i: number) => (edge(i) <= middle ? law.cdf(edge(i)) : -law.survival(edge(i)));
  const masses = new Float64Array(Math.max(1, Math.ceil((max - anchor) / width) - first));
  for (let i = 0, before = beyond(0); i < masses.length; i++) {
    const after = beyond(i + 1);
    masses[i] = Math.max(0, after - before + Number(edge(i) <= middle && edge(i + 1) > middle));
    before = after;
  }
  if (slope < 0) masses.reverse();
  const total = masses.reduce((sum, mass) => sum + mass, 0);
  const origin =
    keepsMoments && law.logConcave
      ? mean - (spacing * masses.reduce((sum, mass, i) => sum + i * mass, 0)) / total
      : mean + narrowing * (slope * edge(slope > 0 ? 0.5 : masses.length - 0.5) - mean);
  return { origin, masses };
}

/** A log-concave sequence that is nowhere above the masses: from the peak outwards, no ratio may exceed the last. */
export function logConcaveBelow({ origin, masses }: Kernel): Kernel {
  const peak = masses.indexOf(masses.reduce((most, mass) => Math.max(most, mass), 0));
  const below = masses.slice();
  for (const way of [1, -1]) {
    for (let i = peak + way, ratio = 1; i >= 0 && i < masses.length; i += way) {
      below[i] = Math.min(masses[i], ratio * below[i - way]);
      ratio = below[i] / below[i - way] || 0;
    }
  }
  return { origin, masses: below };
}
