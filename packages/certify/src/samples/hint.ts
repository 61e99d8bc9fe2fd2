import { type ChanceConstraint, type Problem, scenarioCount, sourceFinder } from "@chancebound/core/internal";

/** Each way of fitting the rows adds about one failure on new ones. Below this share of the risk, that hardly shows. */
const NOTABLE_EXCESS = 0.1;

/** The number of ways in which a plan can follow the rows of a table: by variable, or else by right-hand side. */
export function freedom({ rows }: ChanceConstraint, isUsed: (variable: number) => boolean = () => true): number {
  const variables = new Set<number>();
  let sides = 0;
  for (const { fixed, multipliers } of rows) {
    for (const j of multipliers.indices) if (isUsed(j)) variables.add(j);
    if (fixed.indices.length > 0) sides++;
  }
  return variables.size + sides;
}

/** Says so if a table of equally likely rows is short enough for a plan to fail notably more often on new ones. */
export function shortTableHint(problem: Problem): string | undefined {
  const sourcesOf = sourceFinder(problem);
  for (const constraint of problem.chance) {
    const [table, ...others] = sourcesOf(constraint);
    if (table?.kind !== "table" || table.weights || others.length > 0) continue;
    const rows = scenarioCount(table);
    if (constraint.risk === 0 || freedom(constraint) <= NOTABLE_EXCESS * constraint.risk * rows) continue;
    const cause = `If the ${rows} rows of "${table.name}" are history, this plan may fail more often on new data`;
    return `${cause}: write "sample: true" there for one that holds.`;
  }
  return undefined;
}
