import { binomialCdf } from "./binomial-limits.js";

/** Gaps of up to these shares of the mean gap count as short. The first looks for runs, and the second for spells. */
const SHORT_GAPS = [0, 1 / 4];

/**
 * A p-value for the hypothesis that the marked rows, given in ascending order, lie at random among all rows. It counts
 * the short gaps between them. Those are negatively associated, so a binomial tail errs on the side of silence.
 */
export function clusteringPValue(marked: readonly number[], rows: number): number {
  const gaps = marked.slice(1).map((row, i) => row - marked[i]);
  if (gaps.length === 0) return 1;
  const tails = SHORT_GAPS.map((share) => {
    const width = Math.max(1, Math.floor((share * rows) / marked.length));
    let longer = 1;
    for (let step = 0; step < width; step++) longer *= 1 - marked.length / (rows - step);
    const short = gaps.filter((gap) => gap <= width).length;
    return short === 0 ? 1 : binomialCdf(gaps.length - short, gaps.length, longer);
  });
  return Math.min(1, tails.length * Math.min(...tails));
}
