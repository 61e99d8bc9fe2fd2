import { InputError } from "../errors.js";
import { dot } from "../linear.js";
import type { RandomSource } from "../problem.js";
import { ROW_TOLERANCE } from "../tolerances/linear.js";
import { type Tails, tailsOf } from "./tails.js";
import type { AffineForms, ConvexFunction, EnvelopeTerm, MaximumTerm, ScenarioForm } from "./terms.js";

/** `of` is applied to each summand, so that `Math.abs` gives the summed magnitudes. */
export function formsAt(
  { starts, indices, values, offsets }: AffineForms,
  x: Float64Array,
  of: (summand: number) => number = Number,
): Float64Array {
  return offsets.map((offset, i) => {
    let sum = of(offset);
    for (let e = starts[i]; e < starts[i + 1]; e++) sum += of(values[e] * x[indices[e]]);
    return sum;
  });
}

export const lengthOf = (u: Float64Array): number => Math.sqrt(dot(u, u));

export function scenarioValues(
  { columns, coefficients, stride, constants }: ScenarioForm,
  x: Float64Array,
): Float64Array {
  const own = Float64Array.from(columns, (j) => x[j]);
  const shared = dot(own, coefficients);
  return constants.map((constant, s) => constant + (stride ? dot(own, coefficients.subarray(s * stride)) : shared));
}

/** In each scenario, the largest piece and its value. */
export function largestPieces({ pieces }: MaximumTerm, x: Float64Array): { which: Int32Array; values: Float64Array } {
  const [values, ...others] = pieces.map((piece) => scenarioValues(piece, x));
  const which = new Int32Array(values.length);
  others.forEach((other, p) => {
    for (let s = 0; s < values.length; s++) {
      if (other[s] <= values[s]) continue;
      values[s] = other[s];
      which[s] = p + 1;
    }
  });
  return { which, values };
}

/** The weight that each scenario has in the term, given its values there. */
export function weightsAt({ weights, tail }: MaximumTerm, values: Float64Array): Float64Array {
  if (tail === undefined) return weights;
  const own = new Float64Array(weights.length);
  let left = tail;
  for (const s of Int32Array.from(values.keys()).sort((a, b) => values[b] - values[a])) {
    own[s] = Math.min(left, weights[s]) / tail;
    left -= weights[s];
    if (left <= 0) break;
  }
  return own;
}

/** The least value in the term's tail: its value at risk. */
export function tailEdge(term: MaximumTerm, x: Float64Array): number {
  const { values } = largestPieces(term, x);
  return weightsAt(term, values).reduce(
    (least, weight, s) => (weight > 0 ? Math.min(least, values[s]) : least),
    Infinity,
  );
}

export function envelopeTails({ law }: EnvelopeTerm, sources: readonly RandomSource[]): Tails {
  const source = sources[law.source];
  const tails = source?.kind === "laws" ? tailsOf(source.laws[law.index]) : "is not among the problem's sources";
  if (typeof tails === "string") throw new InputError(`The law under a convex term ${tails}.`);
  return tails;
}

/**
 * The tangent of E maxᵢ (uᵢ + slopes[i] · s · z) at given u and s: it is shares · u + bySpread · s, where a share is the
 * probability that the piece is the largest. Outcomes in a tail below `negligible` go to the neighbouring piece.
 */
export function envelopeTangent(slopes: Float64Array, tails: Tails, u: Float64Array, s: number, negligible = 0) {
  const crossing = (p: number, q: number) => {
    const [lead, rate] = [u[p] - u[q], s * (slopes[q] - slopes[p])];
    return rate > 0 ? lead / rate : lead >= 0 ? Infinity : -Infinity;
  };
  const upper: { piece: number; from: number }[] = [];
  for (let piece = 0; piece < u.length; piece++) {
    let from = -Infinity;
    for (let last = upper.at(-1); last; last = upper.at(-1)) {
      from = crossing(last.piece, piece);
      if (from > last.from) break;
      upper.pop();
    }
    if (from < Infinity) upper.push({ piece, from });
  }
  const shares = new Float64Array(u.length);
  let [bySpread, after] = [0, tails.beyond(Infinity)];
  for (const { piece, from } of upper.toReversed()) {
    const found = tails.beyond(from);
    const isEnd = Math.min(found.probability, 1 - found.probability) < negligible;
    const tail = isEnd ? { probability: Math.round(found.probability), moment: 0 } : found;
    shares[piece] = tail.probability - after.probability;
    bySpread += slopes[piece] * (tail.moment - after.moment);
    after = tail;
  }
  return { shares, bySpread };
}

export function termValue(term: ConvexFunction, sources: readonly RandomSource[], x: Float64Array): number {
  if (term.kind === "maximum") {
    const { values } = largestPieces(term, x);
    return dot(weightsAt(term, values), values);
  }
  const u = formsAt(term.forms, x);
  if (term.kind !== "envelope") return term.kind === "norm" ? lengthOf(u) : dot(u, u);
  const s = term.spread ? lengthOf(formsAt(term.spread, x)) : 1;
  const { shares, bySpread } = envelopeTangent(term.slopes, envelopeTails(term, sources), u, s);
  return dot(shares, u) + bySpread * s;
}

/** A size of which the share `ROW_TOLERANCE` is what the term moves by when its arguments move by that share of theirs. */
export function termSize(term: ConvexFunction, x: Float64Array): number {
  const largest = (sizes: Iterable<number>) => [...sizes].reduce((most, size) => Math.max(most, size), 0);
  if (term.kind === "maximum") {
    const { which, values } = largestPieces(term, x);
    return weightsAt(term, values).reduce((sum, weight, s) => {
      const { columns, coefficients, stride, constants } = term.pieces[which[s]];
      const size = columns.reduce((part, j, e) => part + Math.abs(coefficients[s * stride + e] * x[j]), 0);
      return sum + weight * (size + Math.abs(constants[s]));
    }, 0);
  }
  const sizes = formsAt(term.forms, x, Math.abs);
  if (term.kind !== "squares") return term.kind === "norm" ? lengthOf(sizes) : largest(sizes);
  return formsAt(term.forms, x).reduce((sum, u, i) => sum + (2 * Math.abs(u) + ROW_TOLERANCE * sizes[i]) * sizes[i], 0);
}

/** Every list of numbers in a term. */
export function termNumbers(term: ConvexFunction): Float64Array[] {
  if (term.kind === "maximum") return term.pieces.flatMap(({ coefficients, constants }) => [coefficients, constants]);
  const all = term.kind === "envelope" && term.spread ? [term.forms, term.spread] : [term.forms];
  return all.flatMap(({ values, offsets }) => [values, offsets]);
}
