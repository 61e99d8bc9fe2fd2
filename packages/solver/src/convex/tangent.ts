import { type LinearRow, SUM_MARGIN, sparseDot } from "@chancebound/core/internal";
import { cancels } from "../linear/certificate.js";
import { addCombination, evaluateForms, visitSome } from "./forms.js";
import type { BlackBox, Curved, Prepared, TermSum } from "./prepare.js";
import type { Expansion } from "./program.js";

/** A constraint's value at a point, the summed magnitude of its parts, and where a tangent should touch it. */
export interface Measure {
  readonly value: number;
  readonly size: number;
  /** The terms' arguments, or an oracle's variables. Absent if no finite place is known. */
  readonly touch: Float64Array | undefined;
}

const OUTSIDE: Expansion = { value: Infinity, slope: NaN, curvature: NaN };

/** Term i at a ratio, or +∞ where it has no tangent. */
export function expand({ term, domain }: TermSum, i: number, ratio: number): Expansion {
  if (domain && !(ratio >= domain.lower[i] && ratio <= domain.upper[i])) return OUTSIDE;
  const expansion = term(i, ratio);
  return Number.isFinite(expansion.value + expansion.slope) ? expansion : OUTSIDE;
}

/** The farthest share of the way from 0 to 1 that a test accepts, when it accepts an interval from 0. */
function farthest(accepts: (share: number) => boolean): number {
  let high = 1;
  while (high > 1e-300 && !accepts(high / 16)) high /= 16;
  let low = high / 16;
  for (let halving = 0; halving < 34; halving++) {
    const middle = (low + high) / 2;
    if (accepts(middle)) low = middle;
    else high = middle;
  }
  return low;
}

/** The t that minimizes t · (level + Σ fᵢ(uᵢ / t)): there the tangents' intercepts, −Σ fᵢ*, use up the level. */
function bestScale(constraint: TermSum, u: Float64Array): number {
  const spread = Math.sqrt(u.reduce((sum, value, i) => sum + value * value * constraint.term(i, 0).curvature, 0));
  const guess = spread / Math.sqrt(2 * constraint.level);
  if (constraint.cone || !(guess > 0)) return guess || 1e-300;
  let low = 0;
  let high = Infinity;
  let t = guess;
  for (let round = 0; round < 200; round++) {
    let used = 0;
    let rate = 0;
    for (let i = 0; i < u.length && used < Infinity; i++) {
      const ratio = u[i] / t;
      const { value, slope, curvature } = expand(constraint, i, ratio);
      used += value < Infinity ? slope * ratio - value : Infinity;
      rate += curvature * ratio * ratio;
    }
    const excess = used / constraint.level;
    // A law that keeps enough mass at its worst outcome never uses up the level, and t goes to 0.
    if (Math.abs(excess - 1) < 1e-10 || (excess < 1 && t < 1e-9 * guess)) return t;
    if (excess > 1) low = t;
    else high = t;
    if (high - low < SUM_MARGIN * low) break;
    const newton = t * Math.min(30, Math.max(1 / 30, excess ** (used / rate)));
    t = newton > low && newton < high ? newton : high === Infinity ? 30 * t : Math.max(t / 30, Math.sqrt(low * high));
  }
  return Math.min(high, t * 30);
}

function measureTerms(constraint: TermSum, x: Float64Array): Measure {
  const { linear, forms, scale, level, typical } = constraint;
  const u = evaluateForms(forms, x);
  const t = scale === undefined ? 1 : bestScale(constraint, u);
  const touch = u.map((value) => value / t);
  const values = touch.map((ratio, i) => expand(constraint, i, ratio).value);
  let value = linear.constant + sparseDot(linear, x) + t * level;
  let size = linear.values.reduce((sum, a, e) => sum + Math.abs(a * x[linear.indices[e]]), Math.abs(linear.constant));
  let room = -value;
  for (const term of values) {
    value += t * term;
    if (term < Infinity) size += t * Math.abs(term);
    if (term < 0) room -= t * term;
  }
  // A term far above what the others can offset gives a wild tangent. One nearer by still cuts the point off.
  const cap = 1 + (2 * Math.abs(room)) / t;
  values.forEach((term, i) => {
    if (term <= cap) return;
    const way = touch[i] - typical[i];
    const limit = cap + Math.max(0, expand(constraint, i, typical[i]).value);
    const share = farthest((tried) => expand(constraint, i, typical[i] + tried * way).value <= limit);
    touch[i] = typical[i] + share * way;
  });
  return { value, size: size + t * level, touch };
}

function measureOracle({ columns, evaluate }: BlackBox, x: Float64Array, inside: Float64Array | undefined): Measure {
  const point = Float64Array.from(columns, (j) => x[j]);
  const usable = (at: Float64Array) => {
    const { value, gradient } = evaluate(at);
    return Number.isFinite(value) && Array.from(gradient).every(Number.isFinite);
  };
  const { value, gradient } = evaluate(point);
  if (Number.isFinite(value) && Array.from(gradient).every(Number.isFinite)) {
    return { value, size: point.reduce((sum, v, e) => sum + Math.abs(v * gradient[e]), Math.abs(value)), touch: point };
  }
  const unusable = { value: Number.isFinite(value) ? value : Infinity, size: 1 };
  if (!inside) return { ...unusable, touch: undefined };
  const toward = (share: number) => point.map((v, e) => inside[columns[e]] + share * (v - inside[columns[e]]));
  const reach = farthest((share) => usable(toward(share)));
  let touch: Float64Array | undefined;
  // Approach the domain's edge only until the tangent cuts the point off.
  for (let short = 0.5; short > 1e-12 && usable(toward(reach * (1 - short))); short /= 4) {
    const at = toward(reach * (1 - short));
    const there = evaluate(at);
    touch = at;
    if (at.reduce((sum, v, e) => sum + there.gradient[e] * (point[e] - v), there.value) > 0) break;
  }
  return { ...unusable, touch };
}

/** `inside` is a point where an oracle is finite, to fall back toward. */
export function measure(constraint: Curved, x: Float64Array, inside?: Float64Array): Measure {
  return constraint.kind === "terms" ? measureTerms(constraint, x) : measureOracle(constraint, x, inside);
}

/** A linear row that every point of the constraint meets, wherever it touches. */
export function tangent(program: Prepared, constraint: Curved, touch: Float64Array): LinearRow {
  const { columns } = constraint;
  if (constraint.kind === "oracle") {
    const { value, gradient } = constraint.evaluate(touch);
    const upper = touch.reduce((sum, v, e) => sum + v * gradient[e], -value);
    return { indices: columns, values: Float64Array.from(gradient), lower: -Infinity, upper };
  }
  const { linear, forms, scale } = constraint;
  const slopes = new Float64Array(touch.length);
  let intercept = constraint.level;
  let constant = linear.constant;
  for (let i = 0; i < touch.length; i++) {
    const { value, slope } = constraint.term(i, touch[i]);
    slopes[i] = slope;
    intercept += value - slope * touch[i];
    constant += slope * forms.offsets[i];
  }
  const sums = new Float64Array(program.cost.length);
  addCombination(forms, slopes, sums);
  for (let e = 0; e < linear.indices.length; e++) sums[linear.indices[e]] += linear.values[e];
  if (scale === undefined) constant += intercept;
  else sums[scale] = Math.abs(intercept) < SUM_MARGIN * constraint.level ? 0 : intercept;

  const isFree = (j: number) => program.lower[j] === -Infinity && program.upper[j] === Infinity;
  if (columns.some(isFree)) {
    const parts = new Float64Array(sums.length);
    visitSome(forms, 100, (i, j, size) => {
      parts[j] += size * (constraint.cone ? 1 : Math.abs(slopes[i]));
    });
    for (const j of columns) if (isFree(j) && cancels(sums[j], parts[j])) sums[j] = 0;
  }
  return { indices: columns, values: Float64Array.from(columns, (j) => sums[j]), lower: -Infinity, upper: -constant };
}
