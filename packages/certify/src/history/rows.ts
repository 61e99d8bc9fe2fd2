import {
  decisionCount,
  type History,
  InputError,
  origins,
  type Problem,
  type RandomSource,
  type RowChoice,
  scenarioCount,
  type TableSource,
  variableNames,
  withDerivedColumns,
} from "@chancebound/core/internal";

// A model on some of its scenarios, for hold-outs and backtests.

/** These scenarios of a table, under their own names. */
export function partOf(table: TableSource, scenarios: readonly number[], what: string): TableSource {
  const { name, width, weights, scenarioNames } = table;
  const total = scenarios.reduce((sum, s) => sum + (weights?.[s] ?? 1), 0);
  if (total === 0) {
    throw new InputError(`${what} leaves one part of "${name}" without any of its ${scenarioCount(table)} scenarios.`);
  }
  const values = new Float64Array(scenarios.length * width);
  for (const [at, s] of scenarios.entries()) values.set(table.values.subarray(s * width, (s + 1) * width), at * width);
  return {
    ...table,
    values,
    weights: weights && Float64Array.from(scenarios, (s) => weights[s] / total),
    scenarioNames: scenarios.map((s) => scenarioNames?.[s] ?? String(s + 1)),
  };
}

/** The history of a table that says nothing of time: its rows as they stand. */
export const asListed = (table: TableSource): History => ({
  order: new Int32Array(scenarioCount(table)).map((_, s) => s),
  overlap: () => false,
  requireLabelsIn: () => {},
});

/** The scenarios from `first` up to `cut` in order of time that share no row with those from `cut` on. */
export function fittingBefore({ order, overlap }: History, first: number, cut: number): number[] {
  return [...order.subarray(first, cut)].filter((s) => cut >= order.length || !overlap(s, order[cut]));
}

const givenWidth = (source: RandomSource) => (source.kind === "table" ? (source.derived?.first ?? source.width) : 0);

const shapeOf = (problem: Problem) =>
  JSON.stringify([
    variableNames(problem).slice(0, decisionCount(problem)),
    problem.sources.map(givenWidth).filter(Boolean),
  ]);

/** Reads a model again on some of its scenarios. `what` names the test in refusals. */
export class Refitter {
  private readonly recompile: ((choice: RowChoice) => Promise<Problem>) | undefined;
  private readonly shape: string;

  constructor(
    private readonly whole: Problem,
    private readonly what: string,
  ) {
    if (!whole.sources.some(({ kind }) => kind === "table")) {
      throw new InputError(`${what} needs a table of scenarios, and this model has only named laws.`);
    }
    this.recompile = origins.get(whole)?.onRows();
    if (whole.estimates && !this.recompile) {
      throw new InputError(`${what} cannot test this problem: its estimates were taken from all the rows.`);
    }
    this.shape = shapeOf(whole);
  }

  /** The model as these rows alone give it, means and the like included. */
  async fitted(choice: RowChoice): Promise<Problem> {
    const fitted = this.recompile ? await this.recompile(choice) : this.withRows(this.whole, choice);
    if (shapeOf(fitted) === this.shape) return fitted;
    throw new InputError(`${this.what} cannot test this model: which variables it has depends on the table's rows.`);
  }

  /** The problem's own rows, coefficients and formulas, on other scenarios. */
  withRows(problem: Problem, choice: RowChoice): Problem {
    const sources = problem.sources.map((own, k) => {
      const whole = this.whole.sources[k];
      if (own.kind !== "table" || whole.kind !== "table") return own;
      const part = choice(whole, k);
      return own.derived ? { ...part, ...withDerivedColumns(part, own.derived) } : part;
    });
    return { ...problem, sources };
  }
}
