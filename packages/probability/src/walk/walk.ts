import { PROPORTIONAL } from "@chancebound/core/internal";
import type { Invertible } from "../bins.js";
import { commonUnit, mergeClosedForms, wholeMasses } from "../merge.js";
import type { Part, Summand } from "../parts.js";
import { typicalMoments } from "../spread.js";
import { allInvertible } from "../sum-law.js";

/** The increment slope · ξ of a running sum, with its mean and standard deviation. */
export interface Step {
  readonly law: Invertible;
  readonly slope: number;
  readonly mean: number;
  readonly sd: number;
}

/** The requirement side · (S − centre) ≤ unit · level, on the sum S of the steps up to and with `step`. */
export interface Limit {
  readonly step: number;
  readonly side: 1 | -1;
  readonly centre: number;
  readonly unit: number;
}

/** Rows whose random parts are the partial sums of one sequence of independent terms, up to a factor. */
export interface Walk {
  readonly steps: readonly Step[];
  /** By step, the upper before the lower. */
  readonly limits: readonly Limit[];
  /** Row r, margin + (its sum) ≥ 0, asks that its limit hold at the level gain · margin + offset. */
  readonly rows: readonly { readonly limit: number; readonly gain: number; readonly offset: number }[];
  /** Set if every step is a whole multiple of this. Then only whole levels matter. Otherwise all steps have densities. */
  readonly wholeUnit?: number;
}

/** A row's random part. Each summand comes from the part in the same position. */
export interface RowSum {
  readonly parts: readonly Part[];
  readonly summands: readonly Summand[];
}

/** Puts each row as shift + scale · (the sum of the first `count` terms). */
function nest(sums: readonly RowSum[]) {
  const split = sums.map(({ parts, summands }) => {
    const isFixed = ({ law }: Summand) => law.support.min === law.support.max;
    const shift = summands.reduce((sum, term) => sum + (isFixed(term) ? term.slope * term.law.support.min : 0), 0);
    return { shift, terms: summands.flatMap((term, k) => (isFixed(term) ? [] : { ...term, key: parts[k].key })) };
  });
  const slopes = new Map<number, number>();
  const terms: Summand[] = [];
  const rows: { count: number; scale: number; shift: number }[] = [];
  let drift = 0;
  for (const [r, row] of [...split.entries()].sort(([, a], [, b]) => a.terms.length - b.terms.length)) {
    const ratios = row.terms.flatMap(({ key, slope }) => (slopes.has(key) ? slope / (slopes.get(key) ?? NaN) : []));
    const [scale = 1] = ratios;
    const isAlike = (ratio: number) => Math.abs(ratio - scale) <= PROPORTIONAL * Math.abs(scale);
    if (row.terms.length === 0 || ratios.length < slopes.size || !ratios.every(isAlike)) return undefined;
    const added = row.terms
      .filter(({ key }) => !slopes.has(key))
      .map((term) => ({ ...term, slope: term.slope / scale }));
    for (const { key, slope } of added) slopes.set(key, slope);
    const merged = mergeClosedForms(added);
    terms.push(...merged.summands);
    drift += merged.shift;
    rows[r] = { count: terms.length, scale, shift: row.shift + scale * drift };
  }
  return { terms, rows };
}

/** Undefined unless the rows form a walk, of laws that all have densities or all lie on one lattice. */
export function walkOf(sums: readonly RowSum[]): Walk | undefined {
  const nested = sums.every(({ parts }) => parts.every(({ kind }) => kind === "law")) ? nest(sums) : undefined;
  if (!nested || !allInvertible(nested.terms)) return undefined;
  const steps = (nested.terms as readonly (Summand & { law: Invertible })[]).map(({ law, slope }) => {
    const { mean, sd } = typicalMoments(law);
    return { law, slope, mean: slope * mean, sd: Math.abs(slope) * sd };
  });
  const isWhole = steps.every(({ law }) => wholeMasses(law));
  const wholeUnit = isWhole ? commonUnit(steps.map(({ slope }) => Math.abs(slope))) : undefined;
  if (!wholeUnit && !steps.every(({ law, sd }) => law.continuous && sd > 0)) return undefined;

  const totals = [{ mean: 0, sd: 0 }];
  for (const [t, { mean, sd }] of steps.entries())
    totals.push({ mean: totals[t].mean + mean, sd: Math.hypot(totals[t].sd, sd) });
  const keyOf = ({ count, scale }: (typeof nested.rows)[number]) => 2 * count + Number(scale > 0);
  const keys = [...new Set(nested.rows.map(keyOf))].sort((a, b) => a - b);
  const limits = keys.map((key): Limit => {
    const { mean, sd } = totals[key >> 1];
    const centre = wholeUnit ? wholeUnit * Math.round(mean / wholeUnit) : mean;
    return { step: (key >> 1) - 1, side: key % 2 ? -1 : 1, centre, unit: wholeUnit ?? sd };
  });
  const rows = nested.rows.map((row) => {
    const limit = keys.indexOf(keyOf(row));
    const { centre, unit } = limits[limit];
    const gain = 1 / (Math.abs(row.scale) * unit);
    return { limit, gain, offset: gain * (row.shift + row.scale * centre) };
  });
  return { steps, limits, rows, wholeUnit };
}

/** The level of each limit, given the rows' margins. */
export function levelsOf({ limits, rows }: Walk, margins: ArrayLike<number>): Float64Array {
  const levels = new Float64Array(limits.length).fill(Infinity);
  rows.forEach(({ limit, gain, offset }, r) => {
    levels[limit] = Math.min(levels[limit], gain * margins[r] + offset);
  });
  return levels;
}
