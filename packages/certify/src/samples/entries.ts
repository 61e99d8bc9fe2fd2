import {
  type ChanceConstraint,
  InputError,
  isSample,
  listOutcomes,
  type Problem,
  scenarioCount,
  scenarioSlacks,
  sourceFinder,
  type TableSource,
} from "@chancebound/core/internal";

/** A chance constraint on a table that is a sample. */
export interface SampledEntry {
  readonly constraint: ChanceConstraint;
  readonly table: TableSource;
  readonly rows: number;
}

const WAY_OUT = `Without "sample", the model is solved for the rows as they are.`;

/** Refuses a model whose levels no sample could speak for. */
export function sampledEntries(problem: Problem): SampledEntry[] {
  if (problem.later) {
    const names = problem.later.variables.blocks.map(({ name }) => `"${name}"`).join(", ");
    const cause = `${names} must have a choice in every scenario, and no sample can confirm that for those it lacks`;
    throw new InputError(
      `"sample" cannot be used with later decisions that equalities do not fix: ${cause}. ${WAY_OUT}`,
    );
  }
  if (problem.target) {
    const advice = `Put the comparison under "chance", and use sweep to see which levels the rows confirm.`;
    throw new InputError(`"sample" confirms a level that is given beforehand, so it cannot maximize one. ${advice}`);
  }
  const sourcesOf = sourceFinder(problem);
  return problem.chance.flatMap((constraint) => {
    const sources = sourcesOf(constraint);
    const table = sources.find(isSample);
    if (!table) return [];
    const other = sources.find((source) => source !== table);
    if (other) {
      const cause = `reads both the sample "${table.name}" and "${other.name}", whose combinations are not independent draws`;
      const advice = `Give each row its own value of both: in one file, or paired by "with".`;
      throw new InputError(`"${constraint.name}" ${cause}. ${advice}`);
    }
    return { constraint, table, rows: scenarioCount(table) };
  });
}

export function requireSomeRisk(entries: readonly SampledEntry[]): void {
  const certain = entries.find(({ constraint }) => constraint.risk === 0);
  if (!certain) return;
  const { name, always } = certain.constraint;
  const advice = always ? `Move it under "chance".` : "Give it a probability below 100%.";
  throw new InputError(
    `"${name}" must hold in every scenario, which no number of rows of the sample "${certain.table.name}" can confirm. ${advice} ${WAY_OUT}`,
  );
}

/** The problem on its tables as they are, where each entry may fail in so many rows. One that may fail in all is dropped. */
export function allowing(
  { estimates: _, ...problem }: Problem,
  entries: readonly SampledEntry[],
  failures: (entry: SampledEntry, position: number) => number,
): Problem {
  const risks = new Map(entries.map((entry, i) => [entry.constraint, failures(entry, i) / entry.rows]));
  const chance = problem.chance.map((constraint) => ({
    ...constraint,
    risk: risks.get(constraint) ?? constraint.risk,
  }));
  return { ...problem, chance: chance.filter(({ risk }) => risk < 1) };
}

/** For a constraint on one table: the least slack of its rows in each scenario, and the scenarios where it fails. */
export function slacksOn(problem: Problem, constraint: ChanceConstraint, x: Float64Array, tolerance?: number) {
  const outcomes = listOutcomes(problem, constraint);
  if (!outcomes) throw new Error(`"${constraint.name}" is not on a table.`);
  const { slacks, fails } = scenarioSlacks(constraint, outcomes, x, tolerance);
  return { slacks, fails, failures: fails.reduce((sum, one) => sum + one, 0), rows: outcomes.count };
}
