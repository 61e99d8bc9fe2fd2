import { type ChanceRow, matrixRow } from "@chancebound/core/internal";

/** The row with each component's distance from its mean multiplied by `spread`. */
export function widened(row: ChanceRow, spread: number, meanOf: (component: number) => number): ChanceRow {
  const { fixed, components, multipliers, offsets } = row;
  const terms = new Map(Array.from(fixed.indices, (j, e) => [j, fixed.values[e]]));
  let { constant } = fixed;
  components.forEach((component, c) => {
    const shift = (1 - spread) * meanOf(component);
    const { indices, values } = matrixRow(multipliers, c);
    for (const [e, j] of indices.entries()) terms.set(j, (terms.get(j) ?? 0) + shift * values[e]);
    constant += shift * offsets[c];
  });
  const scaled = (values: Float64Array) => values.map((value) => spread * value);
  const minima = row.minima?.map((pieces) => pieces.map((piece) => widened(piece, spread, meanOf)));
  return {
    ...row,
    fixed: { indices: Int32Array.from(terms.keys()), values: Float64Array.from(terms.values()), constant },
    multipliers: { ...multipliers, values: scaled(multipliers.values) },
    offsets: scaled(offsets),
    ...(minima && { minima }),
  };
}
