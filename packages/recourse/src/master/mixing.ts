import { NEARLY_WHOLE, type SparseVector, sparseDot } from "@chancebound/core/internal";
import type { Stage } from "../stage.js";
import type { MasterRow } from "./relaxation.js";

/**
 * α · x ≥ levels[s] in each scenario s that holds all of some chance entries. That is a row with a random right-hand
 * side: α · x reaches the quantile in any case, and only the scenarios above it need their binaries.
 */
export interface Family {
  readonly alpha: SparseVector;
  readonly entries: readonly number[];
  readonly levels: Float64Array;
  /** What α · x reaches in any solution. */
  readonly floor: number;
  /** The scenarios above the floor, the highest first. */
  readonly above: readonly number[];
}

/** The scenarios by falling level, as far as the entries can give up all of them, and the level of the next. */
export function quantileOf(
  stage: Stage,
  levels: Float64Array,
  entries: readonly number[],
): { above: number[]; floor: number } {
  const order = stage.scenarios.toSorted((s, t) => (levels[s] === levels[t] ? 0 : levels[t] - levels[s]));
  let left = entries.reduce((sum, entry) => sum + stage.allowances[entry], 0);
  const count = order.findIndex((s) => {
    left -= stage.weights[s];
    return left < 0;
  });
  return count < 0 ? { above: order, floor: -Infinity } : { above: order.slice(0, count), floor: levels[order[count]] };
}

/**
 * The most violated mixing inequality (Günlük and Pochet 2001; Luedtke 2014): α · x + Σ (hᵢ − hᵢ₊₁) zᵢ ≥ h₁, for scenarios
 * of falling levels h that end in the floor. `switches` gives the columns whose sum is a scenario's z.
 */
export function mixingCut(
  { alpha, entries, levels, floor, above }: Family,
  point: Float64Array,
  columnOf: (entry: number, scenario: number) => number,
): MasterRow | undefined {
  const activity = sparseDot(alpha, point);
  if (above.length === 0 || activity >= levels[above[0]]) return undefined;
  const chain: number[] = [];
  let [least, reached] = [1, floor];
  for (let i = 0; i < above.length && least > 0; i++) {
    let z = 0;
    for (const entry of entries) z += point[columnOf(entry, above[i])];
    if (z >= least - NEARLY_WHOLE) continue;
    reached += (least - z) * (levels[above[i]] - floor);
    least = z;
    chain.push(above[i]);
  }
  if (chain.length === 0 || reached <= activity) return undefined;
  const [indices, values] = [Array.from(alpha.indices), Array.from(alpha.values)];
  chain.forEach((s, i) => {
    const step = levels[s] - (i + 1 < chain.length ? levels[chain[i + 1]] : floor);
    for (const entry of step > 0 ? entries : []) {
      indices.push(columnOf(entry, s));
      values.push(step);
    }
  });
  return { indices, values, lower: levels[chain[0]], upper: Infinity };
}
