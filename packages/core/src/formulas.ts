import type { Distribution } from "./distribution.js";
import type { Affine } from "./linear.js";
import { OPERATORS, type Operator } from "./operators.js";

/** A random quantity that follows from others. Its operands are affine in inputs and in earlier formulas. */
export interface Formula {
  /** Without one, and without `marginal`, it is its one operand. */
  readonly operator?: Operator;
  /** For a Gaussian copula: the input whose law has its quantile taken at the level of the operand, a standard normal. */
  readonly marginal?: number;
  readonly operands: readonly Affine[];
}

/** Among the operands, formula k has the index `first + k`. All indices below `first` are inputs. */
export interface Formulas {
  readonly first: number;
  readonly list: readonly Formula[];
}

/** Formulas, some of which are the last components of a source. */
export interface DerivedComponents extends Formulas {
  /** The index of each such component. */
  readonly kept: Int32Array;
}

/** The formulas and the inputs that some indices need, themselves included, in ascending order. */
export function neededFor(
  { first, list }: Formulas,
  wanted: Iterable<number>,
  isKnown = (_: number) => false,
): Int32Array {
  const needed = new Set(wanted);
  // A set's iterator also meets what is added on the way.
  for (const index of needed) {
    if (index < first || isKnown(index)) continue;
    for (const { indices } of list[index - first].operands) for (const other of indices) needed.add(other);
  }
  return Int32Array.from(needed).sort();
}

/** A quantile may take a search. Between these scores of a standard normal, it is interpolated to about 10⁻⁵ of its spread. */
const SCORES = { reach: 6, steps: 1024 };
const tabulated = new WeakMap<Distribution, Float64Array>();

function toMarginal(scores: Float64Array, law: Distribution, normal: Distribution): Float64Array {
  const exactly = (z: number) =>
    (z < 0 ? law.quantile?.(normal.cdf?.(z) ?? NaN) : law.upperQuantile?.(normal.cdf?.(-z) ?? NaN)) ?? NaN;
  const { reach, steps } = SCORES;
  const table = tabulated.get(law) ?? new Float64Array(steps + 1).map((_, k) => exactly(reach * ((2 * k) / steps - 1)));
  tabulated.set(law, table);
  return scores.map((z) => {
    const place = ((z / reach + 1) * steps) / 2;
    const k = Math.floor(place);
    return k >= 0 && k < steps ? table[k] + (place - k) * (table[k + 1] - table[k]) : exactly(z);
  });
}

/** The outcomes of some inputs, and of the formulas that have been asked for, as a column each. */
export class FormulaColumns {
  private readonly columns = new Map<number, Float64Array>();

  constructor(
    private readonly formulas: Formulas,
    private readonly count: number,
    private readonly input: (index: number) => Float64Array,
    private readonly lawOf: (index: number) => Distribution | undefined = () => undefined,
  ) {}

  of(index: number): Float64Array {
    const { columns, formulas } = this;
    const known = columns.get(index);
    if (known) return known;
    for (const next of neededFor(formulas, [index], (other) => columns.has(other))) {
      if (!columns.has(next))
        columns.set(
          next,
          next < formulas.first ? this.input(next) : this.workOut(formulas.list[next - formulas.first]),
        );
    }
    return this.of(index);
  }

  /** The column of an affine function of inputs and formulas. */
  sum({ indices, values, constant }: Affine): Float64Array {
    const sums = new Float64Array(this.count).fill(constant);
    indices.forEach((index, e) => {
      const [column, factor] = [this.of(index), values[e]];
      for (let s = 0; s < sums.length; s++) sums[s] += factor * column[s];
    });
    return sums;
  }

  private workOut({ operator, marginal, operands }: Formula): Float64Array {
    const [result, ...others] = operands.map((operand) => this.sum(operand));
    const [law, normal] = marginal === undefined ? [] : [marginal, operands[0].indices[0]].map(this.lawOf);
    if (law && normal) return toMarginal(result, law, normal);
    const apply: ((a: number, b: number) => number) | undefined = operator && OPERATORS[operator];
    for (const other of others.length > 0 ? others : [result]) {
      for (let s = 0; apply && s < result.length; s++) result[s] = apply(result[s], other[s]);
    }
    return result;
  }
}

/** The values of every so many places, from one on. */
export const strided = (values: Float64Array, first: number, stride: number, count: number): Float64Array =>
  new Float64Array(count).map((_, s) => values[first + s * stride]);

/** The first `derived.first` columns of a table's rows, and after them those that the formulas give. */
export function withDerivedColumns(
  table: { readonly width: number; readonly values: Float64Array },
  derived: DerivedComponents,
) {
  const { first, kept } = derived;
  const [count, width] = [table.values.length / table.width, first + kept.length];
  const columns = new FormulaColumns(derived, count, (column) => strided(table.values, column, table.width, count));
  const values = new Float64Array(count * width);
  for (let s = 0; s < count; s++)
    values.set(table.values.subarray(s * table.width, s * table.width + first), s * width);
  kept.forEach((index, k) => {
    const column = columns.of(index);
    for (let s = 0; s < count; s++) values[s * width + first + k] = column[s];
  });
  return { width, values, derived };
}
