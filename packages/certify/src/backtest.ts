import {
  type BacktestResult,
  type Fold,
  type History,
  InputError,
  objectiveValue,
  type Problem,
  pointFromValues,
  type Result,
  type RowChoice,
  requiredProbability,
  solutionValues,
  sourceFinder,
  type TableSource,
  type TestReport,
  type Values,
} from "@chancebound/core/internal";
import { checkArguments, type OptionNames, SEARCH_OPTIONS } from "./arguments.js";
import { asListed, fittingBefore, partOf, Refitter } from "./history/rows.js";
import { brokenLimitsWarning, judgeUnseen, testedEntries } from "./history/unseen.js";
import { laterOnUnseen } from "./later.js";
import type { Step } from "./series/series.js";
import { requireOption, type SearchOptions, settingsOf } from "./settings.js";

/** The options of `backtest`. */
export interface BacktestOptions extends SearchOptions {
  /** The number of scenarios that each plan is fitted to. */
  readonly fit: number;
  /** The number of scenarios after those on which it is judged, and by which the next fold moves on. */
  readonly test: number;
}

const OPTIONS: OptionNames<BacktestOptions> = { ...SEARCH_OPTIONS, fit: true, test: true };

interface Timeline {
  readonly position: number;
  readonly table: TableSource;
  readonly history: History;
}

/** The one table that runs over time. Beside one from a file, those that the model lists itself stay whole. */
async function timelineOf(refitter: Refitter): Promise<Timeline> {
  const tables: (Omit<Timeline, "history"> & { history?: () => History })[] = [];
  await refitter.fitted((table, position, history) => {
    tables[position] = { table, position, history };
    return table;
  });
  const read = tables.filter(({ history }) => history);
  const [first, second] = read.length > 0 ? read : tables.flat();
  if (!second) return { ...first, history: first.history?.() ?? asListed(first.table) };
  const cause = `"${first.table.name}" and "${second.table.name}" are independent tables, and a backtest moves along one`;
  throw new InputError(`${cause}. Pair them by "with".`);
}

/** What the plan's figures come to on the test rows. A mean in them is taken afresh from those rows. */
async function testFigures(
  held: Problem,
  values: Values,
  afresh: () => Promise<Problem>,
): Promise<Pick<Fold, "defined" | "testObjective">> {
  const x = pointFromValues(held, values);
  if (held.later) return laterOnUnseen(held, x);
  const { defined } = solutionValues(held, x);
  if (!held.outline?.takesMeans) return { ...(defined && { defined }) };
  const tested = await afresh().catch((fault: unknown) => {
    // A spread of a few rows may be 0, and divide.
    if (!(fault instanceof InputError)) throw fault;
  });
  const y = tested && pointFromValues(tested, values);
  const anew = (tested && y && solutionValues(tested, y).defined) || {};
  const entries = (held.definitions?.blocks ?? []).flatMap(({ name, random }) => {
    const from = random ? (defined ?? {}) : anew;
    return Object.hasOwn(from, name) ? [[name, from[name]]] : [];
  });
  return {
    ...(tested && y && !tested.target && { testObjective: objectiveValue(tested, y) + 0 }),
    ...(defined && { defined: Object.fromEntries(entries) }),
  };
}

function overAllFolds(folds: readonly Fold[]): Record<string, TestReport> {
  const byName = new Map<string, TestReport[]>();
  for (const { chance } of folds) {
    for (const [name, report] of Object.entries(chance))
      if (!byName.get(name)?.push(report)) byName.set(name, [report]);
  }
  const totals = Array.from(byName, ([name, reports]): [string, TestReport] => {
    const count = reports.reduce((sum, report) => sum + report.count, 0);
    const failed = reports.reduce((sum, report) => sum + report.count * (1 - report.probability), 0);
    const misses = reports.flatMap(({ worstMiss }) => worstMiss ?? []);
    const worst = misses.length > 0 && { worstMiss: misses.reduce((most, miss) => Math.max(most, miss)) };
    return [name, { required: reports[0].required, probability: requiredProbability(failed / count), count, ...worst }];
  });
  return Object.fromEntries(totals);
}

/** Solves on `fit` scenarios, judges the plan on the next `test`, and moves on by those while so many are left. */
export async function backtest(given: Problem, options: BacktestOptions): Promise<BacktestResult> {
  const started = performance.now();
  const problem = checkArguments("backtest", given, options, OPTIONS);
  const [{ fit, test }, { seed }] = [options, settingsOf(options)];
  for (const [name, count] of [
    ["fit", fit],
    ["test", test],
  ] as const) {
    requireOption(
      `The number of scenarios to ${name}`,
      count,
      "a whole number above 0",
      (value) => Number.isInteger(value) && value > 0,
    );
  }
  const refitter = new Refitter(given, "A backtest");
  const { position, table, history } = await timelineOf(refitter);
  const count = Math.floor((history.order.length - fit) / test);
  if (count < 1) {
    throw new InputError(
      `"${table.name}" has ${history.order.length} scenarios, too few to fit ${fit} and then test ${test}.`,
    );
  }
  const only =
    (scenarios: readonly number[]): RowChoice =>
    (own, k) =>
      k === position ? partOf(own, scenarios, "A fold") : own;
  const nameOf = (s: number) => table.scenarioNames?.[s] ?? String(s + 1);
  const fittingRows = (fold: number) => fittingBefore(history, fold * test, fold * test + fit);
  if (fittingRows(0).length > 0) history.requireLabelsIn(fittingRows(0));
  const sourcesOf = sourceFinder(given);
  const moving = testedEntries(given).filter(
    (entry) => given.later || sourcesOf(entry).includes(given.sources[position]),
  );

  const stepOf =
    (fold: number): Step<Result & { fold: Fold; broken: string[] }> =>
    async () => {
      const rows = [...history.order.subarray(fold * test + fit, (fold + 1) * test + fit)];
      const fitted = await refitter.fitted(only(fittingRows(fold)));
      const finish = async (result: Result) => {
        const { status, solution } = result;
        const held = refitter.withRows(fitted, only(rows));
        const judged = solution && (await judgeUnseen(held, pointFromValues(held, solution.values), seed));
        const reportOn = ({ name, required }: (typeof moving)[number]) => [
          name,
          { required, probability: 0, ...judged?.chance[name], count: test },
        ];
        const chance: Fold["chance"] = Object.fromEntries(moving.map(reportOn));
        const figures = solution && {
          values: solution.values,
          ...(await testFigures(held, solution.values, () => refitter.fitted(only(rows)))),
          ...(held.target && { testObjective: judged?.chance[held.target.name]?.probability }),
        };
        const span = { from: nameOf(rows[0]), to: nameOf(rows[test - 1]) };
        return {
          ...result,
          broken: judged?.broken ?? [],
          fold: { ...span, status, objective: solution?.objective ?? null, ...figures, chance },
        };
      };
      return { problem: { ...fitted, warnings: [] }, finish };
    };
  const { solveSeries } = await import("./series/series.js");
  const results = await solveSeries(
    Array.from({ length: count }, (_, fold) => stepOf(fold)),
    options,
  );
  const folds = results.map(({ fold }) => fold);
  const lacking = results.filter(({ solution }) => !solution).length;
  const stopped = results.findLast((result) => result.stopped)?.stopped;
  const warnings = [
    ...(problem.warnings ?? []),
    ...results.flatMap((result) => result.warnings),
    ...brokenLimitsWarning([...new Set(results.flatMap(({ broken }) => broken))]),
    ...(lacking > 0 ? [`${lacking} of the ${count} folds found no plan, so their test rows count as failing.`] : []),
  ];
  return {
    format: 1,
    sense: problem.sense,
    fit,
    test,
    folds,
    chance: overAllFolds(folds),
    seconds: (performance.now() - started) / 1000,
    ...(stopped && { stopped }),
    warnings: [...new Set(warnings)],
  };
}
