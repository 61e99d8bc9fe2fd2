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
  sourceWidth,
  type TableSource,
} from "@chancebound/core/internal";
import { largestMagnitude } from "@chancebound/solver/internal";
import { HIGHEST_RANK } from "./model.js";

/** Σ factors[j] · ξ[components[j]], scaled so that equal sums look the same whatever their sign and size. */
interface Combination {
  readonly scale: number;
  readonly column: number;
}

/** Some of a row's multipliers, as multiples of one form. */
interface Direction {
  readonly form: SparseVector;
  /** For each random term, or 0 if it has another direction. */
  readonly multiples: Float64Array;
  readonly entryOf: ReadonlyMap<number, number>;
  /** The variable with the form's largest entry. */
  readonly pivot: number;
}

/** The multiple of the direction's form that a multiplier is. 0 if it is none. */
function multipleOf({ form, entryOf, pivot }: Direction, { indices, values }: SparseVector): number {
  const at = indices.length === form.indices.length ? Array.prototype.indexOf.call(indices, pivot) : -1;
  if (at < 0) return 0;
  const multiple = values[at] / form.values[entryOf.get(pivot) ?? 0];
  for (let e = 0; e < indices.length; e++) {
    const expected = multiple * form.values[form.indices[e] === indices[e] ? e : (entryOf.get(indices[e]) ?? -1)];
    if (!(Math.abs(values[e] - expected) <= SUM_MARGIN * Math.abs(expected))) return 0;
  }
  return multiple;
}

/** The directions of a row's multipliers. Undefined if there are too many. */
function directionsOf({ multipliers, components }: ChanceRow): Direction[] | undefined {
  const directions: Direction[] = [];
  for (let j = 0; j < components.length; j++) {
    const form = matrixRow(multipliers, j);
    const largest = largestMagnitude(form.values);
    const isKnown = (direction: Direction) => {
      direction.multiples[j] = multipleOf(direction, form);
      return direction.multiples[j] !== 0;
    };
    if (largest === 0 || directions.some(isKnown)) continue;
    if (directions.length === HIGHEST_RANK) return undefined;
    directions.push({
      form,
      multiples: new Float64Array(components.length).with(j, 1),
      entryOf: new Map(Array.from(form.indices, (variable, e) => [variable, e])),
      pivot: form.indices[form.values.findIndex((value) => Math.abs(value) === largest)],
    });
  }
  return directions;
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
 * Writes each chance row whose multipliers are all multiples of a few forms vₖ as u(x) + Σ ωₖ · vₖ(x) + β ≥ 0. In a network
 * with participation factors, a row of hundreds of random terms then has two. Other constraints stay as they are. Undefined if none is of that kind.
 */
export function factorRows(problem: Problem): Problem | undefined {
  const found = problem.chance.map((constraint) => {
    const outcomes = listOutcomes(problem, constraint);
    const factored = outcomes && constraint.rows.map(directionsOf);
    return outcomes && factored?.every((one) => one !== undefined) ? { outcomes, factored } : undefined;
  });
  if (!found.some(Boolean)) return undefined;
  const sources = found.every(Boolean) ? [] : [...problem.sources];
  const chance: ChanceConstraint[] = [];
  let first = sources.reduce((sum, source) => sum + sourceWidth(source), 0);
  for (const [c, constraint] of problem.chance.entries()) {
    const { outcomes, factored } = found[c] ?? {};
    if (!outcomes || !factored) {
      chance.push(constraint);
      continue;
    }
    const combinations = new Combinations(outcomes);
    const rows = constraint.rows.map((row, r): ChanceRow => {
      const slopes = factored[r].map(({ form, multiples }) => {
        const { column, scale } = combinations.of(row.components, multiples) as Combination;
        return { column, form: { ...form, values: Array.from(form.values, (a) => a * scale) } };
      });
      const side = combinations.of(row.components, row.offsets);
      const columns = [...new Set([...slopes, ...(side ? [side] : [])].map(({ column }) => column))];
      const formOf = (column: number) =>
        slopes.find((slope) => slope.column === column)?.form ?? { indices: [], values: [] };
      return {
        ...row,
        components: Int32Array.from(columns, (column) => first + column),
        multipliers: packMatrix(columns.map(formOf)),
        offsets: Float64Array.from(columns, (column) => (column === side?.column ? side.scale : 0)),
      };
    });
    sources.push(combinations.table(constraint.name));
    first += sourceWidth(sources[sources.length - 1]);
    chance.push({ ...constraint, rows });
  }
  return { ...problem, sources, chance, definitions: undefined };
}
