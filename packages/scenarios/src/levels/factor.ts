import {
  addColumns,
  type ChanceConstraint,
  type ChanceRow,
  listOutcomes,
  matrixRow,
  type Outcomes,
  type Problem,
  packMatrix,
  type SparseVector,
  SUM_MARGIN,
  type TableSource,
} from "@chancebound/core/internal";
import { largestMagnitude } from "@chancebound/solver/internal";

/** Σ factors[j] · ξ[components[j]], scaled so that equal sums look the same whatever their sign and size. */
interface Combination {
  readonly scale: number;
  readonly column: number;
}

/** The multiples of one form that the row's multipliers are. Undefined if they span more than one direction. */
function rankOne({ multipliers }: ChanceRow): { form: SparseVector; multiples: Float64Array } | undefined {
  const { starts, indices, values } = multipliers;
  const multiples = new Float64Array(starts.length - 1);
  const first = multiples.findIndex((_, j) => starts[j + 1] > starts[j]);
  if (first < 0) return { form: { indices: [], values: [] }, multiples };
  const form = matrixRow(multipliers, first);
  const entryOf = new Map(Array.from(form.indices, (variable, e) => [variable, e]));
  const largest = largestMagnitude(form.values);
  const pivot = form.indices[form.values.findIndex((value) => Math.abs(value) === largest)];
  for (let j = first; j < multiples.length; j++) {
    const at = indices.subarray(starts[j], starts[j + 1]).indexOf(pivot);
    if (starts[j + 1] === starts[j]) continue;
    if (at < 0 || starts[j + 1] - starts[j] !== form.indices.length) return undefined;
    multiples[j] = values[starts[j] + at] / form.values[entryOf.get(pivot) ?? 0];
    for (let e = starts[j], own = 0; e < starts[j + 1]; e++, own++) {
      const expected =
        multiples[j] * form.values[form.indices[own] === indices[e] ? own : (entryOf.get(indices[e]) ?? -1)];
      if (!(Math.abs(values[e] - expected) <= SUM_MARGIN * Math.abs(expected))) return undefined;
    }
  }
  return { form, multiples };
}

/** A table of the distinct combinations of a constraint's random components. */
class Combinations {
  private readonly columns = new Map<string, { position: number; values: Float64Array }>();

  constructor(private readonly outcomes: Outcomes) {}

  of(components: Int32Array, factors: Float64Array): Combination | undefined {
    const used = Array.from(factors.keys()).filter((j) => factors[j] !== 0);
    if (used.length === 0) return undefined;
    const scale = factors[used[0]];
    const shares = Float64Array.from(used, (j) => factors[j] / scale);
    const key = used.map((j, e) => `${components[j]} ${shares[e]}`).join();
    let known = this.columns.get(key);
    if (!known) {
      known = { position: this.columns.size, values: new Float64Array(this.outcomes.count) };
      addColumns(
        known.values,
        used.map((j) => this.outcomes.column(components[j])),
        shares,
      );
      this.columns.set(key, known);
    }
    return { scale, column: known.position };
  }

  table(name: string): TableSource {
    const { count, weights } = this.outcomes;
    const width = Math.max(1, this.columns.size);
    const values = new Float64Array(count * width);
    for (const column of this.columns.values()) {
      for (let s = 0; s < count; s++) values[s * width + column.position] = column.values[s];
    }
    return { kind: "table", name, width, values, weights };
  }
}

/**
 * Writes each chance row whose multipliers are all multiples of one form v as u(x) + ω · v(x) + β ≥ 0. In a network with
 * participation factors, a row of hundreds of random terms then has two. Undefined unless every row is of that kind.
 */
export function factorRows(problem: Problem): Problem | undefined {
  const sources: TableSource[] = [];
  const chance: ChanceConstraint[] = [];
  let first = 0;
  for (const constraint of problem.chance) {
    const outcomes = listOutcomes(problem, constraint);
    const factored = outcomes ? constraint.rows.map(rankOne) : [undefined];
    if (!outcomes || !factored.every((one) => one !== undefined)) return undefined;
    const combinations = new Combinations(outcomes);
    const rows = constraint.rows.map((row, r): ChanceRow => {
      const { form, multiples } = factored[r];
      const slope = combinations.of(row.components, multiples);
      const side = combinations.of(row.components, row.offsets);
      const columns = [...new Set([slope?.column, side?.column])].filter((column) => column !== undefined);
      const formOf = (column: number) =>
        column === slope?.column
          ? { ...form, values: Array.from(form.values, (a) => a * slope.scale) }
          : { indices: [], values: [] };
      return {
        ...row,
        components: Int32Array.from(columns, (column) => first + column),
        multipliers: packMatrix(columns.map(formOf)),
        offsets: Float64Array.from(columns, (column) => (column === side?.column ? side.scale : 0)),
      };
    });
    sources.push(combinations.table(constraint.name));
    first += sources[sources.length - 1].width;
    chance.push({ ...constraint, rows });
  }
  return { ...problem, sources, chance, definitions: undefined };
}
