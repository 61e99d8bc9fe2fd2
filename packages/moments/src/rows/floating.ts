import type { Clock } from "@chancebound/core";
import { CENTROID_NEGLECT, LEAST_CENTROID_ERROR, LEAST_LATTICE_RISK } from "@chancebound/core/internal";
import { type LawRow, type Margin, nonNegative, rowAtOutcome, sectionAt } from "@chancebound/probability/internal";
import { kappa } from "../cones/kappa.js";
import { isLogConcave } from "../cones/stand-in.js";

const MAX_TERMS = 2000;

/** A symmetric log-concave row holds with a probability above ½ on a convex set (Meyer and Reisner 1991). */
export function hasConvexLevels({ parts }: LawRow, risk: number): boolean {
  const fit = parts.every((part) => part.kind === "law" && part.law.symmetric && isLogConcave(part.law));
  return fit && parts.length <= MAX_TERMS && risk >= LEAST_LATTICE_RISK && risk < 0.5;
}

/**
 * The tangent of that convex set in the direction of x: the row must hold at the centroid of its own section.
 * The valid outcomes include a ball of radius κ around the mean, so pulling the centroid in by κ / (κ + error)
 * makes up for any error of that length.
 */
export function tangentCut({ row, parts }: LawRow, x: Float64Array, risk: number, clock: Clock): Margin | undefined {
  const points = Math.max(2 ** 12, 128 * parts.length);
  const [coarse, fine] = [1, 2].map(
    (k) => sectionAt(row, parts, x, { risk, points: k * points, neglect: CENTROID_NEGLECT, clock })?.centroid,
  );
  if (!coarse || !fine) return undefined;
  const laws = parts.flatMap((part) => (part.kind === "law" ? part.law : []));
  const change = Math.sqrt(
    laws.reduce(
      (square, { variance = NaN }, j) => square + (variance > 0 ? (fine[j] - coarse[j]) ** 2 / variance : 0),
      0,
    ),
  );
  const radius = kappa(risk, { symmetric: true }) ?? 0;
  const pull = radius / (radius + 2 * change + LEAST_CENTROID_ERROR);
  const outcome = laws.map(({ mean = NaN, variance = NaN }, j) => mean + (variance > 0 ? pull * (fine[j] - mean) : 0));
  return outcome.every(Number.isFinite) ? nonNegative(rowAtOutcome(row, outcome)) : undefined;
}
