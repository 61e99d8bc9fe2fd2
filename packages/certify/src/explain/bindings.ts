import {
  type Affine,
  type AffineForms,
  type ChanceConstraint,
  type ChanceRow,
  type Clock,
  type ConvexTerm,
  envelopeTails,
  envelopeTangent,
  formsAt,
  lengthOf,
  type MaximumTerm,
  matrixRow,
  type Outcomes,
  type Problem,
  rowAtPoint,
  type SparseVector,
  scenarioSlacks,
  scenarioValues,
  sparseDot,
  tailEdge,
} from "@chancebound/core/internal";
import {
  affineAt,
  combine,
  constantAffine,
  plus,
  rowAtOutcome,
  scaled,
  variableAffine,
} from "@chancebound/probability/internal";
import { formAt, meanPiece, pieceAt } from "../convex/tangents.js";

/** An ordinary row, by its position, or a chance row. */
export type RowId = number | ChanceRow;

/** A requirement h(x) ≥ 0 that the plan meets with no room to spare. */
export interface Binding {
  readonly gradient: SparseVector;
  readonly isEquality?: boolean;
  /** What h gains for each unit that is added to an ordinary row's sides, or to a chance row's g. */
  readonly rates: readonly (readonly [RowId, number])[];
}

/** Why the shadow prices cannot be worked out. It completes "They are not known, as …". */
export class Unpriced extends Error {}

export const OUT_OF_TIME = "the time for working them out was up";

const MOST_TERMS = 2_000_000;

/** What binds at a point, to first order. A kink gets a column of its own, which lies above each piece that meets there. */
export class Bindings {
  readonly all: Binding[] = [];
  /** Whether some gradient depends on the point, so that the plan's own inaccuracy shows in the prices. */
  isCurved = false;
  columns: number;
  private terms = 0;

  constructor(
    readonly problem: Problem,
    readonly x: Float64Array,
    /** The share of its terms within which a row binds. */
    readonly tolerance: number,
  ) {
    this.columns = x.length;
  }

  add(gradient: SparseVector, rates: Binding["rates"] = [], isEquality = false): void {
    this.all.push({ gradient, rates, isEquality });
    this.terms += gradient.indices.length;
    if (this.terms > MOST_TERMS) throw new Unpriced("too many rows bind");
  }

  addOrdinary(slacks: RowSlacks): void {
    const { constraints } = this.problem;
    for (let i = 0; i < constraints.names.length; i++) {
      const [atLower, atUpper] = [slacks.above[i] === 0, slacks.below[i] === 0];
      if (!atLower && !atUpper) continue;
      const row = { ...matrixRow(constraints, i), constant: 0 };
      this.add(atLower ? row : scaled(-1, row), [[i, atLower ? -1 : 1]], atLower && atUpper);
    }
  }

  /** Each row in each scenario that is not given up. */
  addTable(constraint: ChanceConstraint, outcomes: Outcomes, clock: Clock): void {
    const { x, tolerance } = this;
    const spend = (operations: number) => {
      clock.spend(operations);
      if (clock.expired()) throw new Unpriced(OUT_OF_TIME);
    };
    // Paid ahead, so that a table that is too large costs nothing.
    spend(4 * outcomes.count * constraint.rows.reduce((sum, { components }) => sum + components.length, 0));
    const { fails } = scenarioSlacks(constraint, outcomes, x);
    for (const row of constraint.rows) {
      const { slacks } = scenarioSlacks({ ...constraint, rows: [row] }, outcomes, x);
      const { constantSize, slopeSizes } = rowAtPoint(row, x);
      const columns = Array.from(row.components, outcomes.column);
      const seen = new Set<string>();
      for (let s = 0; s < outcomes.count; s++) {
        if (fails[s] || outcomes.weights?.[s] === 0) continue;
        let size = constantSize;
        for (let k = 0; k < columns.length; k++) {
          const { values, first, stride } = columns[k];
          size += slopeSizes[k] * Math.abs(values[first + s * stride]);
        }
        if (slacks[s] > tolerance * size) continue;
        spend(30 * (row.fixed.indices.length + row.multipliers.indices.length + columns.length));
        const gradient = this.rowGradient(row, outcomes, s, tolerance * size);
        const key = `${gradient.indices} ${gradient.values}`;
        if (!seen.has(key)) this.add(gradient, [[row, 1]]);
        seen.add(key);
        if (row.multipliers.indices.length === 0 && !row.minima) break;
      }
    }
  }

  /** Pieces within `near` of the least of their term meet in a kink. */
  private rowGradient(row: ChanceRow, outcomes: Outcomes, s: number, near: number): Affine {
    const inScenario = (own: ChanceRow) =>
      rowAtOutcome(
        own,
        Array.from(own.components, outcomes.column).map(({ values, first, stride }) => values[first + s * stride]),
      );
    const terms = (row.minima ?? []).map((own): [number, Affine] => {
      const pieces = [constantAffine(0), ...own.map(inScenario)];
      const values = pieces.map((piece) => affineAt(piece, this.x));
      const tied = pieces.filter((_, p) => values[p] <= Math.min(...values) + near / (row.minima?.length ?? 1));
      return tied.length > 1 ? [-1, this.kink(tied.map((piece) => scaled(-1, piece)))] : [1, tied[0]];
    });
    return combine([[1, inScenario(row)], ...terms]);
  }

  /** The term's variable lies above its function. */
  addConvex(term: ConvexTerm, column: number): void {
    this.add(
      combine([
        [1, variableAffine(column)],
        [-1, this.termGradient(term)],
      ]),
    );
  }

  /** At its apex a norm has no gradient. The sum of the magnitudes stands in there, as its slopes include the norm's. */
  normGradient(forms: AffineForms): Affine {
    const u = formsAt(forms, this.x);
    const length = lengthOf(u);
    if (forms.indices.length > 0 && u.length > 1) this.isCurved = true;
    if (length > this.tolerance * lengthOf(formsAt(forms, this.x, Math.abs))) return weighted(forms, u, 1 / length);
    return combine(Array.from(u, (_, i) => [1, this.kink([formAt(forms, i), scaled(-1, formAt(forms, i))])]));
  }

  /** Returns a new column that lies above each of the pieces. */
  kink(pieces: readonly Affine[]): Affine {
    const column = variableAffine(this.columns++);
    for (const piece of pieces)
      this.add(
        combine([
          [1, column],
          [-1, piece],
        ]),
      );
    return column;
  }

  private termGradient(term: ConvexTerm): Affine {
    if (term.kind === "maximum")
      return term.tail === undefined ? this.maximumGradient(term) : this.tailGradient(term, term.tail);
    if (term.kind === "norm") return this.normGradient(term.forms);
    this.isCurved = true;
    const u = formsAt(term.forms, this.x);
    if (term.kind !== "envelope") return weighted(term.forms, u, 2);
    const s = term.spread ? lengthOf(formsAt(term.spread, this.x)) : 1;
    const { shares, bySpread } = envelopeTangent(term.slopes, envelopeTails(term, this.problem.sources), u, s);
    const own = weighted(term.forms, shares, 1);
    return term.spread
      ? combine([
          [1, own],
          [bySpread, this.normGradient(term.spread)],
        ])
      : own;
  }

  /** The threshold is a column of its own, at the tail's edge. */
  private tailGradient(term: MaximumTerm, tail: number): Affine {
    const [piece] = term.pieces;
    const [values, edge, threshold] = [
      scenarioValues(piece, this.x),
      tailEdge(term, this.x),
      variableAffine(this.columns++),
    ];
    const near = this.tolerance * values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    const excesses = Array.from(term.weights, (weight, s): [number, Affine] => {
      if (values[s] < edge - near) return [0, threshold];
      const excess = plus(pieceAt(piece, s), -1, threshold);
      return [weight / tail, values[s] > edge + near ? excess : this.kink([excess, constantAffine(0)])];
    });
    return combine([[1, threshold], ...excesses]);
  }

  private maximumGradient({ weights, pieces }: MaximumTerm): Affine {
    const values = pieces.map((piece) => scenarioValues(piece, this.x));
    const alone = pieces.map(() => new Float64Array(weights.length));
    const kinks: [number, Affine][] = [];
    const magnitudes = this.x.map(Math.abs);
    weights.forEach((weight, s) => {
      const own = pieces.map((piece) => pieceAt(piece, s));
      const sizeOf = (piece: Affine) =>
        Math.abs(piece.constant) + sparseDot({ ...piece, values: piece.values.map(Math.abs) }, magnitudes);
      const least = Math.max(...values.map((all) => all[s])) - this.tolerance * Math.max(...own.map(sizeOf));
      const tied = [...pieces.keys()].filter((p) => values[p][s] >= least);
      if (tied.length === 1) alone[tied[0]][s] = weight;
      else if (weight > 0) kinks.push([weight, this.kink(tied.map((p) => own[p]))]);
    });
    return combine([...kinks, ...pieces.map((piece, p) => [1, meanPiece(piece, alone[p])] as const)]);
  }
}

const weighted = (forms: AffineForms, weights: Float64Array, factor: number) =>
  combine(Array.from(weights, (weight, i) => [factor * weight, formAt(forms, i)]));

/** How far each ordinary row lies above its lower side, and below its upper one. */
export interface RowSlacks {
  readonly above: Float64Array;
  readonly below: Float64Array;
}

/** `sizes` has the scale of each variable's rounding. A slack within the tolerance is 0. */
export function rowSlacks(
  { constraints }: Problem,
  x: Float64Array,
  sizes: Float64Array,
  tolerance: number,
): RowSlacks {
  const { starts, indices, values, lower, upper } = constraints;
  const [above, below] = [lower.slice(), upper.slice()];
  for (let i = 0; i < lower.length; i++) {
    let [value, size] = [0, 0];
    for (let e = starts[i]; e < starts[i + 1]; e++) {
      value += values[e] * x[indices[e]];
      size += Math.abs(values[e]) * sizes[indices[e]];
    }
    above[i] = value - lower[i] <= tolerance * size ? 0 : value - lower[i];
    below[i] = upper[i] - value <= tolerance * size ? 0 : upper[i] - value;
  }
  return { above, below };
}
