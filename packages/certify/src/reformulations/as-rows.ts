import {
  type ChanceConstraint,
  deterministicPart,
  keepingPoints,
  type LinearRow,
  type Problem,
  type Rewrite,
  withProgram,
  withRows,
} from "@chancebound/core/internal";

/** A chance entry with the ordinary rows that say the same. */
interface Written {
  readonly constraint: ChanceConstraint;
  readonly rows: readonly LinearRow[];
}

/** The problem with these entries replaced by their rows. Undefined if there are none. */
export function withEntriesAsRows(problem: Problem, written: readonly Written[]): Rewrite | undefined {
  if (written.length === 0) return undefined;
  const replaced = new Set(written.map(({ constraint }) => constraint));
  const rows = written.flatMap((entry) => entry.rows);
  const model = withProgram(problem, withRows(deterministicPart(problem), rows));
  const chance = problem.chance.filter((constraint) => !replaced.has(constraint));
  return keepingPoints({ ...model, chance }, "equivalent");
}
