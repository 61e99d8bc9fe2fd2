import { dot, firstAtLeast } from "@chancebound/core/internal";
import { normal } from "@chancebound/distributions";

/** With fewer rows, or fewer that differ from the commonest value, the correlation is far from normal. */
const LEAST_ROWS = 20;
const LEAST_DIFFERING_SHARE = 0.2;

/** The rank correlation of each value with the next, and a p-value for the hypothesis that their order is random. */
export function serialCorrelation(values: Float64Array): { correlation: number; pValue: number } {
  const { length } = values;
  const ascending = values.toSorted();
  const negated = ascending.map((value) => -value).reverse();
  let commonest = 0;
  const centredRanks = values.map((value) => {
    const [below, above] = [firstAtLeast(ascending, value), firstAtLeast(negated, -value)];
    commonest = Math.max(commonest, length - below - above);
    return below - above;
  });
  if (length - commonest < Math.max(LEAST_ROWS, LEAST_DIFFERING_SHARE * length)) return { correlation: 0, pValue: 1 };
  const correlation = dot(centredRanks.subarray(1), centredRanks.subarray(0, -1)) / dot(centredRanks, centredRanks);
  // In a random order its mean is below 0, and its variance below 1 / length.
  return { correlation, pValue: normal({ mean: 0, sd: length ** -0.5 }).survival?.(correlation) ?? 1 };
}
