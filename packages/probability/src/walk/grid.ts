import { type Clock, LEAST_LATTICE_RISK, NEGLIGIBLE_RISK, TRANSFORM_NOISE } from "@chancebound/core/internal";
import { bulkRanges } from "../lattice.js";
import { memoized } from "../memoized.js";
import type { Accuracy, Bracket } from "../sum-law.js";
import { cellKernel, logConcaveBelow, wholeKernel } from "./kernels.js";
import { WalkRecursion } from "./recursion.js";
import type { Walk } from "./walk.js";

/** The first sum that has a limit must span this many cells with one standard deviation. */
const LEAST_RESOLUTION = 4;
/** The most points for a walk on whole numbers. */
const MOST_WHOLE_POINTS = 2 ** 15;
/** The error is taken as this many times what doubling the spacing changes, which at second order is three times itself. */
export const WALK_SAFETY = 2;

export interface GridOptions {
  /** The size of the probabilities that matter. */
  readonly risk: number;
  /** The cells wanted for one standard deviation of the narrowest step, and the most for the whole range of a sum. */
  readonly resolution: number;
  readonly points: number;
  readonly clock?: Clock;
}

/** A lattice that suits a walk. */
export interface WalkGrid {
  readonly spacing: number;
  /** The walk on this lattice, or on one with a multiple of its spacing. */
  recursion(coarsening?: number): WalkRecursion;
  /** The walk with a log-concave measure below each step's own. */
  logConcavePart(): WalkRecursion;
}

function spacingOf({ steps, limits }: Walk, width: number, { resolution, points }: GridOptions): number | undefined {
  const wanted = Math.max(steps.reduce((least, { sd }) => Math.min(least, sd), Infinity) / resolution, width / points);
  if (!(LEAST_RESOLUTION * wanted <= limits[0].unit)) return undefined;
  // Both ends of a bounded first step fall on edges, at twice and four times the spacing too.
  const [{ law, slope }] = steps;
  const range = Math.abs(slope) * (law.support.max - law.support.min);
  return range < Infinity && range > 4 * wanted ? range / (4 * Math.ceil(range / (4 * wanted))) : wanted;
}

/** Undefined if the risk is too small, or the steps differ too much in size for one lattice. */
export function walkGrid(walk: Walk, options: GridOptions): WalkGrid | undefined {
  const { steps, wholeUnit } = walk;
  const { risk, clock } = options;
  if (risk < LEAST_LATTICE_RISK) return undefined;
  const isLight = steps.every(({ law }) => law.logConcave);
  const neglect = wholeUnit ? TRANSFORM_NOISE : risk * NEGLIGIBLE_RISK * (isLight ? 0.1 : 1);
  const tail = neglect / (4 * steps.length);
  const width = Math.sqrt(bulkRanges(steps, tail, clock).reduce((square, range) => square + range * range, 0));
  const spacing = wholeUnit
    ? width / wholeUnit <= MOST_WHOLE_POINTS
      ? wholeUnit
      : undefined
    : spacingOf(walk, width, options);
  if (!spacing) return undefined;
  const kernelsAt = memoized((size: number) => {
    clock?.spend((100 * Math.sqrt(steps.length) * width) / size);
    return steps.map((step, t) => (wholeUnit ? wholeKernel(step, size, tail) : cellKernel(step, size, tail, t > 0)));
  });
  return {
    spacing,
    recursion: (coarsening = 1) =>
      new WalkRecursion(walk, kernelsAt(coarsening * spacing), { spacing: coarsening * spacing, tail, clock }),
    logConcavePart: () => new WalkRecursion(walk, kernelsAt(spacing).map(logConcaveBelow), { spacing, tail, clock }),
  };
}

/** A lattice of this many points for a row gives a walk this resolution. Its error then falls with the points. */
const REFERENCE = { points: 2 ** 14, resolution: 32 };

/**
 * The probability that a walk breaks a limit. On whole numbers it is exact. With densities the error is gauged from
 * coarser lattices, as in any quadrature.
 */
export function walkRisk(walk: Walk, levels: Float64Array, { risk, points, clock }: Accuracy): Bracket | undefined {
  const resolution = REFERENCE.resolution * Math.sqrt(points / REFERENCE.points);
  const grid = walkGrid(walk, { risk, resolution, points: 256 * resolution, clock });
  if (!grid) return undefined;
  const reached = walk.wholeUnit ? levels.map(Math.floor) : levels;
  const [fine, ...coarser] = (walk.wholeUnit ? [1] : [1, 2, 4]).map((coarsening) => {
    const recursion = grid.recursion(coarsening);
    return { fails: recursion.mass - recursion.holding(reached), lost: Math.max(0, 1 - recursion.mass) };
  });
  const changes = coarser.map(({ fails }, k) => Math.abs(fails - (k === 0 ? fine : coarser[k - 1]).fails) / 4 ** k);
  const error = WALK_SAFETY * Math.max(0, ...changes) + TRANSFORM_NOISE;
  const estimate = Math.max(0, fine.fails);
  // Interpolating within a cell overstates a tail, by this much for a normal one, even where the lattices agree.
  const chord = walk.wholeUnit
    ? 0
    : ((grid.spacing / walk.limits[0].unit) ** 2 * estimate * -Math.log(estimate || 1)) / 4;
  return { low: Math.max(0, estimate - error - chord), estimate, high: Math.min(1, estimate + fine.lost + error) };
}
