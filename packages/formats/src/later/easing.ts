import {
  type ChanceRow,
  columnRange,
  componentLocator,
  type Problem,
  SUBSTITUTION_ROUNDING,
} from "@chancebound/core/internal";

/**
 * Eases each chance row by what rounding in the elimination may have cost it. The row's tolerance cannot cover that, as
 * the later variables' terms have left the row, and a plan that puts one exactly at its bound would be cut off.
 */
export function withEasedRows(problem: Problem): Problem {
  const locate = componentLocator(problem);
  const magnitudes = new Map<number, number>();
  const magnitudeOf = (component: number) => {
    const { source, index } = locate(component);
    const { min, max } = source.kind === "table" ? columnRange(source, index) : source.laws[index].support;
    return Math.max(0, ...[min, max].filter(Number.isFinite).map(Math.abs));
  };
  const eased = (row: ChanceRow): ChanceRow => {
    const { fixed, components, offsets } = row;
    let size = Math.abs(fixed.constant);
    components.forEach((component, k) => {
      const magnitude = magnitudes.get(component) ?? magnitudeOf(component);
      magnitudes.set(component, magnitude);
      size += Math.abs(offsets[k]) * magnitude;
    });
    return { ...row, fixed: { ...fixed, constant: fixed.constant + SUBSTITUTION_ROUNDING * size } };
  };
  return { ...problem, chance: problem.chance.map((one) => ({ ...one, rows: one.rows.map(eased) })) };
}
