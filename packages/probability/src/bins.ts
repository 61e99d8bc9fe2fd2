import type { Atoms, Distribution, Interval } from "@chancebound/core";

/** A law with both tails and both quantiles, which is all that a lattice needs. */
export type Invertible = Distribution & Required<Pick<Distribution, "cdf" | "survival" | "quantile" | "upperQuantile">>;

export function isInvertible(law: Distribution): law is Invertible {
  return Boolean(law.cdf && law.survival && law.quantile && law.upperQuantile);
}

/** A law without its far tails, as atoms. Each outcome lies within `blur` of the atom that stands for it. */
export interface Bins extends Atoms {
  readonly blur: number;
  /** The masses left out. */
  readonly below: number;
  readonly above: number;
}

const MAX_REMEMBERED = 12;

/** Searches come back to the same law with the same settings many times. */
function remembered<Value>(): (law: Distribution, key: string, compute: () => Value) => Value {
  const memory = new WeakMap<Distribution, Map<string, Value>>();
  return (law, key, compute) => {
    const known = memory.get(law) ?? new Map<string, Value>();
    memory.set(law, known);
    const value = known.get(key) ?? compute();
    if (!known.has(key) && known.size === MAX_REMEMBERED) known.clear();
    known.set(key, value);
    return value;
  };
}

const rememberBulk = remembered<Interval>();
const rememberBins = remembered<Bins>();

/** The interval that leaves out at most `tail` on each side. */
export function bulkOf(law: Invertible, tail: number): Interval {
  return rememberBulk(law, `${tail}`, () => ({ min: law.quantile(tail), max: law.upperQuantile(tail) }));
}

/** The law's own atoms within its bulk, if it has a list of them. */
export function atomsInBulk(law: Invertible, tail: number): Bins | undefined {
  if (law.continuous) return undefined;
  const { min, max } = bulkOf(law, tail);
  const atoms = law.atoms?.() ?? law.truncate?.({ min, max }).atoms?.();
  if (!atoms) return undefined;
  const isInside = (_: number, i: number) => atoms.values[i] >= min && atoms.values[i] <= max;
  const weights = atoms.weights.filter(isInside);
  const [below, above] = [massBelow(law, min), law.survival(max)];
  const share = (1 - below - above) / weights.reduce((sum, weight) => sum + weight, 0);
  return { values: atoms.values.filter(isInside), weights: weights.map((w) => w * share), blur: 0, below, above };
}

function justUnder(x: number): number {
  return x - Math.abs(x) * Number.EPSILON - Number.MIN_VALUE;
}

/** Pr[ξ < x]. */
export function massBelow(law: Invertible, x: number): number {
  return law.cdf(law.continuous || !Number.isFinite(x) ? x : justUnder(x));
}

export function binsOf(law: Invertible, tail: number, count: number): Bins {
  return rememberBins(law, `${tail} ${count}`, () => {
    const atoms = atomsInBulk(law, tail);
    if (atoms && atoms.values.length <= 8 * count) return atoms;
    const { min, max } = bulkOf(law, tail);
    const width = (max - min) / count;
    const below = massBelow(law, min);
    const weights = new Float64Array(count);
    for (let k = 0, reached = below; k < count; k++) {
      const next = Math.max(reached, law.cdf(k + 1 < count ? min + (k + 1) * width : max));
      weights[k] = next - reached;
      reached = next;
    }
    const values = weights.map((_, k) => min + (k + 0.5) * width);
    return { values, weights, blur: width / 2, below, above: law.survival(max) };
  });
}
