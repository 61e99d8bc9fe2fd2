import { type Affine, matrixRow, packMatrix, packRows, sparseDot, unpackRows } from "./linear.js";
import type { ChanceRow, Problem } from "./problem.js";
import type { Rewrite } from "./reformulation.js";

/** The variables in a chance row, some of them more than once. */
export const variablesOf = ({ fixed, multipliers }: ChanceRow): number[] => [...fixed.indices, ...multipliers.indices];

/** A linear problem in some of its variables, which ascend. The others stand at their values in `rest`. */
export function overColumns(
  problem: Problem,
  columns: readonly number[],
  rest: Float64Array,
): Required<Pick<Rewrite, "model" | "toOriginal" | "fromOriginal">> {
  const { variables, objective, constraints, chance } = problem;
  const places = new Int32Array(rest.length).fill(-1);
  const fixed = rest.slice();
  for (const [place, j] of columns.entries()) {
    places[j] = place;
    fixed[j] = 0;
  }
  const pick = (values: ArrayLike<number>) => Float64Array.from(columns, (j) => values[j]);
  const narrowed = ({ indices, values, constant }: Affine): Affine => ({
    indices: indices.map((j) => places[j]).filter((place) => place >= 0),
    values: values.filter((_, e) => places[indices[e]] >= 0),
    constant: constant + sparseDot({ indices, values }, fixed),
  });
  const rows = unpackRows(constraints).map(({ lower, upper }, i) => {
    const { constant, ...form } = narrowed({ ...matrixRow(constraints, i), constant: 0 });
    return { ...form, lower: lower - constant, upper: upper - constant };
  });
  const narrowedRow = (row: ChanceRow): ChanceRow => {
    const multipliers = Array.from(row.offsets, (constant, k) =>
      narrowed({ ...matrixRow(row.multipliers, k), constant }),
    );
    const offsets = Float64Array.from(multipliers, ({ constant }) => constant);
    return { ...row, fixed: narrowed(row.fixed), multipliers: packMatrix(multipliers), offsets };
  };
  const model: Problem = {
    ...problem,
    variables: {
      lower: pick(variables.lower),
      upper: pick(variables.upper),
      integer: Uint8Array.from(pick(variables.integer)),
      blocks: [{ name: "x", over: [{ name: "j", labels: columns.map(String) }] }],
    },
    objective: {
      coefficients: pick(objective.coefficients),
      constant: objective.coefficients.reduce((sum, c, j) => sum + c * fixed[j], objective.constant),
    },
    constraints: { ...packRows(rows), names: constraints.names },
    chance: chance.map((constraint) => ({ ...constraint, rows: constraint.rows.map(narrowedRow) })),
    definitions: undefined,
    estimates: undefined,
  };
  return {
    model,
    fromOriginal: pick,
    toOriginal: (x) => fixed.map((value, j) => (places[j] < 0 ? value : x[places[j]])),
  };
}
