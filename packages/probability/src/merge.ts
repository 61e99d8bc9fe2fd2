import { type Clock, type Distribution, PROPORTIONAL, UNLISTED_TAIL } from "@chancebound/core/internal";
import { binomial, discrete, exponential, gamma, normal, poisson } from "@chancebound/distributions";
import { atomsInBulk, type Invertible, isInvertible } from "./bins.js";
import type { Summand } from "./parts.js";

/** The random quantity shift + Σ summands. */
export interface ShiftedSum {
  readonly shift: number;
  readonly summands: readonly Summand[];
}

export const standardNormal = normal({ mean: 0, sd: 1 }) as Invertible;

/** The mean and standard deviation of a sum. NaN where a law has none. */
export function sumMoments(summands: readonly Summand[]): { mean: number; sd: number } {
  let [mean, variance] = [0, 0];
  for (const { law, slope } of summands) {
    mean += slope * (law.mean ?? NaN);
    variance += slope * slope * (law.variance ?? NaN);
  }
  return { mean, sd: Math.sqrt(variance) };
}

/** Built-in laws whose sums stay in the family, among terms with the same `key`. */
interface Family {
  readonly member: Distribution;
  key(law: Distribution, slope: number): string;
  sum(terms: readonly Summand[]): Summand;
}

const digits = (value: number) => value.toPrecision(13);
const total = (terms: readonly Summand[], of: (law: Distribution) => number) =>
  terms.reduce((sum, { law }) => sum + of(law), 0);
const meanOf = ({ mean = NaN }: Distribution) => mean;
const scaleOf = ({ mean = NaN, variance = NaN }: Distribution) => variance / mean;
const trialsOf = ({ support }: Distribution) => support.max;

const gammas: Omit<Family, "member"> = {
  key: (law, slope) => `gamma ${digits(slope * scaleOf(law))}`,
  sum: (terms) => ({
    law: gamma({ shape: total(terms, (law) => meanOf(law) / scaleOf(law)), scale: 1 }),
    slope: terms[0].slope * scaleOf(terms[0].law),
  }),
};

const FAMILIES: readonly Family[] = [
  { member: gamma({ shape: 1, scale: 1 }), ...gammas },
  { member: exponential({ rate: 1 }), ...gammas },
  {
    member: poisson({ mean: 1 }),
    key: (_, slope) => `poisson ${digits(slope)}`,
    sum: (terms) => ({ law: poisson({ mean: total(terms, meanOf) }), slope: terms[0].slope }),
  },
  {
    member: binomial({ trials: 1, p: 0.5 }),
    key: (law, slope) => `binomial ${digits(slope)} ${digits(meanOf(law) / trialsOf(law))}`,
    sum: (terms) => ({
      law: binomial({ trials: total(terms, trialsOf), p: meanOf(terms[0].law) / trialsOf(terms[0].law) }),
      slope: terms[0].slope,
    }),
  },
];

/** A recipe tells a built-in law from a user's of the same name, and from a truncated one. */
function familyOf({ recipe }: Distribution): Family | undefined {
  if (!recipe || recipe.truncation) return undefined;
  return FAMILIES.find(
    ({ member }) => member.recipe?.factory === recipe.factory && member.recipe.module === recipe.module,
  );
}

/** Folds the constants into a shift, and makes one term of each group whose sum has a closed form. */
export function mergeClosedForms(summands: readonly Summand[]): ShiftedSum {
  const merged: Summand[] = [];
  const normals: Summand[] = [];
  const groups = new Map<string, { family: Family; terms: Summand[] }>();
  let shift = 0;
  for (const term of summands) {
    const { law, slope } = term;
    const family = law.support.min === 0 && familyOf(law);
    if (law.support.min === law.support.max) shift += slope * law.support.min;
    else if (law.normal) normals.push(term);
    else if (!family) merged.push(term);
    else {
      const key = family.key(law, slope);
      const group = groups.get(key) ?? { family, terms: [] };
      groups.set(key, group);
      group.terms.push(term);
    }
  }
  for (const { family, terms } of groups.values()) merged.push(terms.length > 1 ? family.sum(terms) : terms[0]);
  if (normals.length < 2) return { shift, summands: [...merged, ...normals] };
  const { mean, sd } = sumMoments(normals);
  return { shift: shift + mean, summands: [...merged, { law: standardNormal, slope: sd || Number.MIN_VALUE }] };
}

/** A law on the whole numbers from `first` up. */
export interface WholeMasses {
  readonly first: number;
  readonly masses: Float64Array;
}

/** The longest lattice of whole numbers, and the most products that one sum on it may take. */
const WHOLE = { length: 2 ** 17, products: 3e7 };

const knownMasses = new WeakMap<Distribution, WholeMasses | undefined>();

function listWholeMasses(law: Distribution): WholeMasses | undefined {
  const atoms = law.atoms?.() ?? (isInvertible(law) ? atomsInBulk(law, UNLISTED_TAIL) : undefined);
  if (!atoms?.values.every(Number.isInteger)) return undefined;
  const { values, weights } = atoms;
  const length = values[values.length - 1] - values[0] + 1;
  if (!(length <= WHOLE.length)) return undefined;
  const masses = new Float64Array(length);
  for (let k = 0; k < values.length; k++) masses[values[k] - values[0]] += weights[k];
  return { first: values[0], masses };
}

/** Undefined unless all outcomes are whole numbers, and not too far apart. */
export function wholeMasses(law: Distribution): WholeMasses | undefined {
  if (law.continuous) return undefined;
  if (!knownMasses.has(law)) knownMasses.set(law, listWholeMasses(law));
  return knownMasses.get(law);
}

/** The largest number of which all the sizes are whole multiples, by Euclid's algorithm. Undefined if it is tiny. */
export function commonUnit(sizes: readonly number[]): number | undefined {
  const least = sizes.reduce((most, size) => Math.max(most, size), 0) / WHOLE.length;
  let unit = sizes[0];
  for (const size of sizes) {
    for (let rest = size; rest > least; ) [unit, rest] = [rest, Math.abs(unit - rest * Math.round(unit / rest))];
    // Remainders gather rounding, which a division sheds.
    unit = size / Math.round(size / unit);
  }
  const isMultiple = (size: number) => Math.abs(size - unit * Math.round(size / unit)) <= PROPORTIONAL * size;
  return sizes.every(isMultiple) ? unit : undefined;
}

/** Convolves terms of one sign without rounding. Sums of products keep their digits in the far tails too. */
function convolveWhole(terms: readonly Summand[], clock: Clock | undefined): Summand | undefined {
  const unit = terms.length > 1 ? commonUnit(terms.map(({ slope }) => Math.abs(slope))) : undefined;
  if (!unit) return undefined;
  const factors = terms.map(({ law, slope }) => ({
    ...(wholeMasses(law) as WholeMasses),
    stride: Math.round(Math.abs(slope) / unit),
  }));
  let [length, products] = [1, 0];
  for (const { masses, stride } of factors) {
    products += length * masses.length;
    length += stride * (masses.length - 1);
  }
  if (length > WHOLE.length || products > WHOLE.products) return undefined;
  clock?.spend(2 * products + 300 * length);
  let [start, sum] = [0, Float64Array.of(1)];
  for (const { first, masses, stride } of factors) {
    const next = new Float64Array(sum.length + stride * (masses.length - 1));
    for (let k = 0; k < masses.length; k++) {
      const [mass, offset] = [masses[k], k * stride];
      if (mass > 0) for (let i = 0; i < sum.length; i++) next[offset + i] += mass * sum[i];
    }
    [start, sum] = [start + stride * first, next];
  }
  const law = discrete({ values: sum.map((_, i) => start + i), weights: sum });
  return { law, slope: Math.sign(terms[0].slope) * unit };
}

/** Makes one term of the whole-number laws on each side of a row, where their slopes have a common unit. */
export function mergeWholeNumbers(summands: readonly Summand[], clock?: Clock): Summand[] {
  // The sides stay apart because the rows' tolerance stretches one and shrinks the other.
  const sides = [1, -1].flatMap((sign) => {
    const terms = summands.filter(({ law, slope }) => sign * slope > 0 && wholeMasses(law));
    return convolveWhole(terms, clock) ?? terms;
  });
  return [...sides, ...summands.filter(({ law }) => !wholeMasses(law))];
}
