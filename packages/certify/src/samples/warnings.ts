import type { Problem } from "@chancebound/core/internal";
import { clusteringPValue } from "@chancebound/statistical/internal";
import { type SampledEntry, slacksOn } from "./entries.js";

/** How often independent rows may draw the warning that they are not. */
const FALSE_ALARMS = 0.002;

/** The rows where the plan fails, and where it comes closest to that, up to the risk's share of all. */
function worstRows(problem: Problem, { constraint, rows }: SampledEntry, x: Float64Array): number[] {
  const { slacks, fails } = slacksOn(problem, constraint, x);
  // Rows that tie at the limit are all left out, as picking among them by position would look like a cluster.
  const limit = slacks.toSorted()[Math.floor(constraint.risk * rows)];
  return Array.from(slacks.keys()).filter((s) => fails[s] || slacks[s] < limit);
}

export function clusterWarnings(problem: Problem, entries: readonly SampledEntry[], x: Float64Array): string[] {
  const isClustered = (entry: SampledEntry) =>
    clusteringPValue(worstRows(problem, entry, x), entry.rows) <= FALSE_ALARMS / entries.length;
  const found = entries.find(isClustered);
  if (!found) return [];
  return [
    `The rows where "${found.constraint.name}" fails, or nearly does, cluster in the order of "${found.table.name}". ` +
      "Unless the table is sorted by size, its rows are not independent, and the confidence is overstated. " +
      "Use rows that lie further apart in time, or model the season or the trend.",
  ];
}

export function estimateWarnings({ estimates }: Problem): string[] {
  if (!estimates) return [];
  const { objective, constraints, chance } = estimates;
  const places = [objective && "the objective", (constraints || chance) && "a constraint"]
    .filter(Boolean)
    .join(" and ");
  return [
    `A mean or the like in ${places} is an estimate from the sample. New data may give another, so no bound is given.`,
  ];
}
