import {
  type Affine,
  type AffineForms,
  addMultiple,
  dot,
  type EnvelopeTerm,
  envelopeTangent,
  formsAt,
  largestPieces,
  lengthOf,
  type MaximumTerm,
  matrixRow,
  NEGLIGIBLE_SLOPE,
  type ScenarioForm,
  type Tails,
  weightsAt,
} from "@chancebound/core/internal";
import { combine, constantAffine, variableAffine } from "@chancebound/probability/internal";

/**
 * An affine function that nowhere exceeds a convex one. It touches at x, or with an offset, that many of the
 * function's natural units away from x.
 */
export type Tangent = (x: Float64Array, offset: number) => Affine;

export const formAt = (forms: AffineForms, i: number): Affine => ({
  ...matrixRow(forms, i),
  constant: forms.offsets[i],
});

/** The forms from `from` up to `to`, without a copy. */
export function someForms(forms: AffineForms, from: number, to: number): AffineForms {
  return { ...forms, starts: forms.starts.subarray(from, to + 1), offsets: forms.offsets.subarray(from, to) };
}

/**
 * Σ uᵢ² / t ≥ Σ (2 rᵢ uᵢ − rᵢ² t) for any ratios r. Here t is 1, or for a share of a norm, the norm's own variable: the
 * shares then add up to t.
 */
export function squaresTangent(forms: AffineForms, norm?: number): Tangent {
  const scale = norm === undefined ? constantAffine(1) : variableAffine(norm);
  return (x, offset) => {
    const t = norm === undefined ? 1 : x[norm];
    const u = formsAt(forms, x);
    const sizes = formsAt(forms, x, Math.abs);
    const unit = norm === undefined ? Math.max(lengthOf(u), lengthOf(sizes) / 10) || 1 : 1 / 2;
    const ratios = u.map((value, i) => (Math.abs(value) > NEGLIGIBLE_SLOPE * sizes[i] && t > 0 ? value / t : 0));
    if (ratios.length === 1) ratios[0] += offset * unit;
    else ratios.set(ratios.map((ratio) => (1 + offset) * ratio));
    const parts = Array.from(ratios, (ratio, i) => [2 * ratio, formAt(forms, i)] as const);
    return combine([...parts, [-(lengthOf(ratios) ** 2), scale]]);
  };
}

/** Any split of the outcomes among the pieces gives a tangent. `spread` is the variable of the term's norm. */
export function expectationTangent({ forms, slopes }: EnvelopeTerm, tails: Tails, spread?: number): Tangent {
  const scale = spread === undefined ? constantAffine(1) : variableAffine(spread);
  return (x, offset) => {
    const s = spread === undefined ? 1 : x[spread];
    const shift = 2 * offset * tails.spread * s;
    const u = formsAt(forms, x).map((value, p) => value + slopes[p] * shift);
    const { shares, bySpread } = envelopeTangent(slopes, tails, u, s, NEGLIGIBLE_SLOPE);
    return combine([...Array.from(shares, (share, p) => [share, formAt(forms, p)] as const), [bySpread, scale]]);
  };
}

export function pieceAt({ columns, coefficients, stride, constants }: ScenarioForm, scenario: number): Affine {
  const values = coefficients.subarray(scenario * stride, scenario * stride + columns.length);
  return { indices: columns, values, constant: constants[scenario] };
}

/** One piece's weighted sum over the scenarios. */
export function meanPiece(piece: ScenarioForm, weights: Float64Array): Affine {
  const sum = { indices: piece.columns, values: new Float64Array(piece.columns.length) };
  for (const [s, weight] of weights.entries())
    if (weight > 0) addMultiple(sum.values, weight, pieceAt(piece, s).values);
  return { ...sum, constant: dot(weights, piece.constants) };
}

/** Any choice of one piece in each scenario gives a tangent. An offset favours the first piece or the others. */
export function maximumTangent(term: MaximumTerm): Tangent {
  const { pieces, tail } = term;
  const [first, ...others] = pieces;
  return (x, offset) => {
    const { which: own, values } = largestPieces(term, x);
    const weights = weightsAt(term, values);
    if (tail !== undefined) return meanPiece(first, weights);
    const mean = dot(weights, values);
    const shift = 2 * offset * values.reduce((sum, value, s) => sum + weights[s] * Math.abs(value - mean), 0);
    const shifted = { ...first, constants: first.constants.map((constant) => constant + shift) };
    const which = shift === 0 ? own : largestPieces({ ...term, pieces: [shifted, ...others] }, x).which;
    const whereLargest = (p: number) => weights.map((weight, s) => (which[s] === p ? weight : 0));
    return combine(pieces.map((piece, p) => [1, meanPiece(piece, whereLargest(p))] as const));
  };
}
