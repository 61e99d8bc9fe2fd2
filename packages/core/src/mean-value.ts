import { type LinearRow, matrixRow } from "./linear.js";
import { type ChanceRow, type ComponentPlace, componentLocator, type Problem, scenarioCount } from "./problem.js";

/** Where a random component lies, and how far it varies. */
export interface Typical {
  readonly centre: number;
  readonly spread: number;
}

/** The mean and the standard deviation, or the median and a like range of quantiles where a heavy tail has none. */
function typicalOf({ source, index }: ComponentPlace): Typical {
  if (source.kind === "laws") {
    const law = source.laws[index];
    const { mean = NaN, variance = NaN } = law;
    if (Number.isFinite(mean + variance)) return { centre: mean, spread: Math.sqrt(variance) };
    const [low, centre, high] = [0.025, 0.5, 0.975].map((level) => law.quantile?.(level) ?? NaN);
    return { centre: law.quantile ? centre : mean, spread: (high - low) / 4 };
  }
  const { values, width, weights } = source;
  const count = scenarioCount(source);
  const meanOf = (of: (value: number) => number) => {
    let sum = 0;
    for (let s = 0; s < count; s++) sum += (weights?.[s] ?? 1 / count) * of(values[s * width + index]);
    return sum;
  };
  const centre = meanOf(Number);
  return { centre, spread: Math.sqrt(meanOf((value) => (value - centre) ** 2)) };
}

/** A problem's chance rows with each random component at its centre. */
export class MeanValues {
  private readonly known = new Map<number, Typical>();
  private readonly locate: (component: number) => ComponentPlace;

  constructor(problem: Pick<Problem, "sources">) {
    this.locate = componentLocator(problem);
  }

  of(component: number): Typical {
    const typical = this.known.get(component) ?? typicalOf(this.locate(component));
    this.known.set(component, typical);
    return typical;
  }

  row({ fixed, components, multipliers, offsets }: ChanceRow): LinearRow {
    const entries = new Map(Array.from(fixed.indices, (j, e) => [j, fixed.values[e]]));
    let { constant } = fixed;
    components.forEach((component, k) => {
      const { centre } = this.of(component);
      const { indices, values } = matrixRow(multipliers, k);
      for (const [e, j] of indices.entries()) entries.set(j, (entries.get(j) ?? 0) + centre * values[e]);
      constant += centre * offsets[k];
    });
    return { indices: [...entries.keys()], values: [...entries.values()], lower: -constant, upper: Infinity };
  }

  /** The row's standard deviation with these slopes, if its components were uncorrelated. */
  spread({ components }: ChanceRow, slopes: Float64Array): number {
    return Math.sqrt(slopes.reduce((sum, slope, k) => sum + (slope && slope * this.of(components[k]).spread) ** 2, 0));
  }
}
