import { componentLocator, type Problem, scenarioCount, type TableSource } from "@chancebound/core/internal";
import { clusteringPValue, serialCorrelation } from "@chancebound/statistical/internal";
import { type SampledEntry, slacksOn } from "./entries.js";

// Tests of whether a sample's rows are independent, on which every claim about new data rests.

/** How often independent rows may be taken for dependent ones, by the columns and again by a plan. */
const FALSE_ALARMS = 0.001;
/** A weaker correlation hardly moves the confidence, though a long table shows it. */
const LEAST_CORRELATION = 0.1;
/** So many rows show that correlation beyond doubt. */
const MOST_TESTED_ROWS = 10_000;

const REMEDY = "Use rows that lie further apart in time, or model the season or the trend.";

function isCorrelated(values: Float64Array, falseAlarms: number): boolean {
  const { correlation, pValue } = serialCorrelation(values.subarray(0, MOST_TESTED_ROWS));
  return correlation >= LEAST_CORRELATION && pValue <= falseAlarms;
}

function columnOf(table: TableSource, index: number): Float64Array {
  return new Float64Array(scenarioCount(table)).map((_, s) => table.values[s * table.width + index]);
}

/** The order of a table that is sorted by size says nothing of time, unless its rows have names such as dates. */
function isSortedBySize(table: TableSource): boolean {
  if (table.scenarioNames?.some((name) => !/^\d{1,5}$/.test(name))) return false;
  const { values, width } = table;
  const last = values.length - width;
  return Array.from({ length: width }).some((_, index) => {
    const direction = Math.sign(values[last + index] - values[index]);
    let changes = 0;
    for (let at = index; at < last; at += width) {
      const step = Math.sign(values[at + width] - values[at]);
      if (step === 0) continue;
      if (step !== direction) return false;
      changes++;
    }
    // One change of level is a break in time, and no sign of sorting.
    return changes > 1;
  });
}

/** The rows where the plan fails, and where it comes closest to that, up to the risk's share of all. */
function worstRows({ slacks, fails, rows }: ReturnType<typeof slacksOn>, risk: number): number[] {
  // Rows that tie at the limit are all left out, as picking among them by position would look like a cluster.
  const limit = slacks.toSorted()[Math.floor(risk * rows)];
  return Array.from(slacks.keys()).filter((s) => fails[s] || slacks[s] < limit);
}

/** Says how the rows depend on each other, if their columns show it, or the slacks of the plan x. */
export function whyDependent(problem: Problem, all: readonly SampledEntry[], x?: Float64Array): string | undefined {
  const inTime = new Set([...new Set(all.map(({ table }) => table))].filter((table) => !isSortedBySize(table)));
  const entries = all.filter(({ table }) => inTime.has(table));
  const used = new Set(entries.flatMap(({ constraint }) => constraint.rows.flatMap((row) => [...row.components])));
  const correlated = Array.from(used, componentLocator(problem)).find(
    ({ source, index }) => source.kind === "table" && isCorrelated(columnOf(source, index), FALSE_ALARMS / used.size),
  );
  if (correlated) {
    return `The rows of "${correlated.source.name}" are not independent: each resembles the one before it. ${REMEDY}`;
  }
  const falseAlarms = FALSE_ALARMS / entries.length / 2;
  const clustered = entries.find(({ constraint }) => {
    const found = x && slacksOn(problem, constraint, x);
    if (!found) return false;
    const pValue = clusteringPValue(worstRows(found, constraint.risk), found.rows);
    return pValue <= falseAlarms || isCorrelated(found.slacks, falseAlarms);
  });
  if (!clustered) return undefined;
  const spells = `those where "${clustered.constraint.name}" fails, or nearly does, come in spells`;
  return `The rows of "${clustered.table.name}" are not independent: ${spells}. ${REMEDY}`;
}
