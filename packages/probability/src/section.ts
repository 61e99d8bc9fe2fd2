import { type ChanceRow, rowAtPoint } from "@chancebound/core/internal";
import { isSmooth, latticeOf, MAX_LATTICE_TERMS } from "./choose.js";
import type { Lattice } from "./lattice.js";
import { nearNormal } from "./near-normal.js";
import { isActive, type Part, scenarioValues, scenarioWeights, summandOf } from "./parts.js";
import { tableMeans, typicalMoments } from "./spread.js";
import { type Accuracy, allInvertible, exactSumLaw, type SumLaw } from "./sum-law.js";

/** A row at a point, cut through at its quantile. */
export interface Section {
  /** The row's value is this constant plus a sum with the law `law`. */
  readonly constant: number;
  readonly law: SumLaw;
  /** The mean outcome given that the row sits at its quantile. The quantile's gradient in x is the row's, there. */
  readonly centroid: Float64Array;
  /** Whether the law's estimates are good enough to vouch for a point. */
  readonly smooth: boolean;
}

/** A sum with atoms has no gradient. Its quantiles within this factor of the risk are averaged instead. */
const SMOOTHING_REACH = 2;

function weightedMean({ values, weights }: Lattice["leaves"][number]["bins"], weigh: (value: number) => number) {
  let [mass, sum] = [0, 0];
  for (let k = 0; k < values.length; k++) {
    const weight = weights[k] * weigh(values[k]);
    mass += weight;
    sum += weight * values[k];
  }
  return sum / mass;
}

/** Undefined if a law has no CDF. */
export function sectionAt(
  row: ChanceRow,
  parts: readonly Part[],
  x: Float64Array,
  accuracy: Accuracy,
): Section | undefined {
  const at = rowAtPoint(row, x);
  const active = parts.filter((part) => isActive(part, at));
  const summands = active.map((part) => summandOf(part, at));
  if (!allInvertible(summands)) return undefined;
  const centroid = new Float64Array(row.components.length);
  const sds = new Float64Array(centroid.length);
  const place = (positions: readonly number[], means: readonly number[]) => {
    for (const [k, j] of positions.entries()) if (Number.isFinite(means[k])) centroid[j] = means[k];
  };
  for (const part of parts) {
    if (part.kind === "table") place(part.positions, tableMeans(part));
    else ({ mean: centroid[part.position], sd: sds[part.position] } = typicalMoments(part.law));
  }
  const normal = active.length > MAX_LATTICE_TERMS ? nearNormal(summands) : undefined;
  const lattice = active.length > 0 && !normal ? latticeOf(summands, accuracy) : undefined;
  const law = exactSumLaw(summands, accuracy) ?? normal ?? lattice;
  if (!law) return undefined;
  const hasDensity = summands.every((summand) => summand.law.continuous);
  const sectionWeights = lattice?.sectionWeights(accuracy.risk, hasDensity ? 1 : SMOOTHING_REACH) ?? [];
  lattice?.leaves.forEach(({ bins }, k) => {
    const weigh = sectionWeights[k];
    const part = active[k];
    if (part.kind === "law") place([part.position], [weightedMean(bins, weigh)]);
    else {
      const values = scenarioValues(part, (value, j) => at.slopes[j] * value);
      const weights = scenarioWeights(part.table).map((weight, s) => weight * weigh(values[s]));
      place(part.positions, tableMeans(part, weights));
    }
  });
  accuracy.clock?.spend(2 * (lattice?.work ?? 0));
  // The lattice leaves the centroid a little off the quantile. Move it there as a normal law would.
  const miss = at.slopes.reduce((rest, slope, j) => rest - slope * centroid[j], law.quantile(accuracy.risk).estimate);
  const variance = at.slopes.reduce((sum, slope, j) => sum + (slope * sds[j]) ** 2, 0);
  if (variance > 0 && active.every(({ kind }) => kind === "law")) {
    for (let j = 0; j < centroid.length; j++) centroid[j] += (miss * at.slopes[j] * sds[j] ** 2) / variance;
  }
  return { constant: at.constant, law, centroid, smooth: !normal && isSmooth(summands) };
}
