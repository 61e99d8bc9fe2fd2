import type { BacktestResult, ChanceReport, ComparedPlan, CompareResult, Problem, Values } from "@chancebound/core";
import { indexedName } from "@chancebound/core/internal";
import { countOf, formatNumber, formatPercent, listSome, withUnit } from "./figures.js";
import { entriesOf, type Shown, titleOf } from "./grids.js";
import { decisionBlocks, definedValues, tightestFirst } from "./selection.js";
import type { Headline } from "./words.js";

// What `compare` and `backtest` found, in words and tables. The terminal and the page share them.

type Level = Pick<ChanceReport, "required" | "probability">;

/** An entry as the model has it, with the reports on the chance constraints that it became. */
export interface Group<Report> {
  readonly name: string;
  readonly written: readonly string[];
  readonly reports: Record<string, Report>;
}

export function byRequirement<Report>(chance: Readonly<Record<string, Report>>, { outline }: Problem): Group<Report>[] {
  const listed = outline?.requirements.filter(({ entries }) => entries.length > 0) ?? [];
  const known = new Set(listed.flatMap(({ entries }) => entries));
  const others = Object.keys(chance)
    .filter((name) => !known.has(name))
    .map((name) => ({ name, written: [], entries: [name] }));
  return [...listed, ...others].flatMap(({ name, written, entries }) => {
    const reports = entries.filter((entry) => Object.hasOwn(chance, entry)).map((entry) => [entry, chance[entry]]);
    return reports.length > 0 ? { name, written, reports: Object.fromEntries(reports) } : [];
  });
}

export const tightestOf = <Report extends Level>({ reports }: Group<Report>): [string, Report] =>
  tightestFirst(reports, 1).shown[0];

/** Such as "service (needs 95%)". */
export function requirementTitle<Report extends Level>(group: Group<Report>): string {
  const [count, { required }] = [Object.keys(group.reports).length, tightestOf(group)[1]];
  const notes = [
    count > 1 && `worst of ${formatNumber(count)}`,
    required > 0 && `needs ${formatPercent(required)}`,
  ].filter(Boolean);
  return notes.length > 0 ? `${group.name} (${notes.join(", ")})` : group.name;
}

const VERDICTS = { feasible: "yes", infeasible: "no", undecided: "undecided", "no-plan": "no plan" };

function shortcoming({ name, chance, violations, verdict }: ComparedPlan): string {
  const missed = Object.entries(chance).filter(([, report]) => report.verdict === "missed");
  const [[entry, report] = []] = tightestFirst(Object.fromEntries(missed), 1).shown;
  if (violations.length > 0)
    return `${name} breaks ${listSome(
      violations.map((one) => one.name),
      2,
    )}`;
  if (!report) return `${name} ${verdict === "undecided" ? "could be neither confirmed nor refuted" : "has no plan"}`;
  return `${name} meets ${entry} with probability ${formatPercent(report.probability)}, where it needs ${formatPercent(report.required)}`;
}

export function compareVerdict({ plans: [own, ...others], sense }: CompareResult, { outline }: Problem): Headline {
  const figure = (value: number) => withUnit(formatNumber(value), outline?.unit);
  const versus = others.map((plan) => {
    if (plan.verdict !== "feasible" || plan.objective === null)
      return `The plan ${shortcoming({ ...plan, name: `"${plan.name}"` })}.`;
    const lead = (sense === "minimize" ? 1 : -1) * (plan.objective - (own.objective ?? plan.objective));
    const isSame = Math.abs(lead) <= 1e-9 * Math.abs(plan.objective);
    const standing = isSame
      ? `with an objective of ${figure(plan.objective)}`
      : `and is ${lead > 0 ? "worse" : "better"} by ${figure(Math.abs(lead))}`;
    return `The plan "${plan.name}" meets every requirement, ${standing}.`;
  });
  const found =
    own.objective === null
      ? "No plan was found for the model."
      : `The model's plan meets every requirement with an objective of ${figure(own.objective)}.`;
  return {
    title: `${countOf(others.length + 1, "plan")} compared`,
    sentence: [found, ...versus.slice(0, 4).filter((_, k) => others[k].verdict !== "no-plan")].join(" "),
  };
}

/** A column for each plan, under a header. */
export function compareTable({ plans }: CompareResult, problem: Problem): string[][] {
  const groups = plans.map(({ chance }) => new Map(byRequirement(chance, problem).map((group) => [group.name, group])));
  const all = new Map(groups.toReversed().flatMap((own) => [...own]));
  const row = (title: string, cell: (plan: ComparedPlan, k: number) => string | undefined) => [
    title,
    ...plans.map((plan, k) => cell(plan, k) ?? "-"),
  ];
  const requirements = [...all.values()].flatMap((group) => {
    const own = groups.map((byName) => byName.get(group.name));
    const misses = own.map((one) => Object.values(one?.reports ?? {}).flatMap(({ worstMiss }) => worstMiss ?? []));
    const worst = (k: number) =>
      misses[k].length > 0 ? formatNumber(misses[k].reduce((a, b) => Math.max(a, b))) : undefined;
    return [
      row(requirementTitle(group), (_, k) => own[k] && formatPercent(tightestOf(own[k])[1].probability)),
      ...(misses.flat().some(Boolean) ? [row(`${group.name}, worst miss`, (_, k) => worst(k))] : []),
    ];
  });
  return [
    row("", ({ name }) => name),
    row(titleOf({ name: "Objective", unit: problem.outline?.unit }), ({ objective }) =>
      objective === null ? undefined : formatNumber(objective),
    ),
    row("Meets every requirement", ({ verdict }) => VERDICTS[verdict]),
    ...requirements,
  ];
}

/** The `most` entries in which the plans differ most, with single numbers first. */
function sideBySide(columns: readonly (readonly [readonly Shown[], Values])[], most: number) {
  const rows = new Map<string, { isSingle: boolean; values: (number | undefined)[] }>();
  columns.forEach(([blocks, values], k) => {
    for (const block of blocks) {
      for (const { labels, value } of entriesOf(block, values)) {
        const name = titleOf({ ...block, name: indexedName(block.name, labels) });
        const row = rows.get(name) ?? { isSingle: labels.length === 0, values: columns.map(() => undefined) };
        rows.set(name, row);
        row.values[k] = value;
      }
    }
  });
  const spreadOf = (values: readonly number[]) => Math.max(...values) - Math.min(...values);
  const ranked = Array.from(rows, ([name, { isSingle, values }]) => ({
    name,
    rank: isSingle ? Number.MAX_VALUE : spreadOf(values.flatMap((value) => value ?? [])),
  }));
  const kept = new Set(
    ranked
      .sort((a, b) => b.rank - a.rank)
      .slice(0, most)
      .map(({ name }) => name),
  );
  return {
    rows: [...rows]
      .filter(([name]) => kept.has(name))
      .map(([name, { values }]) => [name, ...values.map((value) => (value === undefined ? "-" : formatNumber(value)))]),
    omitted:
      rows.size > most ? `Not shown: ${countOf(rows.size - most, "value")} in which the plans differ less.` : undefined,
  };
}

/** The decisions and the definitions of all plans, as tables with a heading. */
export function comparedValues({ plans }: CompareResult, problem: Problem, most: number) {
  const header = ["", ...plans.map(({ name }) => name)];
  const blocks = decisionBlocks(problem);
  const parts = [
    {
      heading: "Decisions",
      ...sideBySide(
        plans.map(({ values = {} }) => [blocks, values]),
        most,
      ),
    },
    {
      heading: "Definitions",
      ...sideBySide(
        plans.map(({ defined }) => definedValues(problem, defined)),
        most,
      ),
    },
  ];
  return parts.filter(({ rows }) => rows.length > 0).map((part) => ({ ...part, rows: [header, ...part.rows] }));
}

export function backtestVerdict(
  { folds, fit, test, chance }: BacktestResult,
  problem: Problem,
): Headline & { isMet: boolean } {
  const groups = byRequirement(chance, problem).map(tightestOf);
  const missed = groups.filter(([, { probability, required }]) => probability < required);
  const claims = (missed.length > 0 ? missed : groups)
    .slice(0, 3)
    .map(
      ([name, { probability, required }]) =>
        ` ${name} held in ${formatPercent(probability)} of them${required > 0 ? `, and needs ${formatPercent(required)}` : ""}.`,
    );
  const method = `${countOf(folds.length, "plan")}, each fitted to ${countOf(fit, "scenario")} and tried on the next ${formatNumber(test)}`;
  const span = `${countOf(folds.length * test, "unseen scenario")}, from ${folds[0].from} to ${folds[folds.length - 1].to}`;
  return {
    title: missed.length > 0 ? "Fell short" : "Held",
    sentence: `${method}, faced ${span}.${claims.join("")}`,
    isMet: missed.length === 0,
  };
}

/** A header, and a row for each requirement over all test rows. */
export function backtestTable({ chance, folds }: BacktestResult, problem: Problem): string[][] {
  const rows = byRequirement(chance, problem).map((group) => {
    const [name, { probability, required }] = tightestOf(group);
    const misses = Object.values(group.reports).flatMap(({ worstMiss }) => worstMiss ?? []);
    const short = folds.filter((fold) => fold.chance[name].probability < required).length;
    const worst = misses.length > 0 ? formatNumber(misses.reduce((a, b) => Math.max(a, b))) : "-";
    return [
      requirementTitle(group),
      formatPercent(probability),
      `${formatNumber(short)} of ${formatNumber(folds.length)}`,
      worst,
    ];
  });
  return rows.length > 0 ? [["Requirement", "Held", "Folds below the level", "Worst miss"], ...rows] : [];
}

const MOST_COLUMNS = 4;

/** A header, and a row for each fold. */
export function foldsTable({ folds, chance }: BacktestResult, problem: Problem): string[][] {
  const names = byRequirement(chance, problem)
    .slice(0, MOST_COLUMNS)
    .map((group) => tightestOf(group)[0]);
  const isTested = folds.some(({ testObjective }) => testObjective !== undefined);
  const figure = (value: number | null | undefined, absent: string) =>
    typeof value === "number" ? formatNumber(value) : absent;
  const rows = folds.map(({ from, to, objective, testObjective, status, chance: own }) => [
    from === to ? from : `${from} to ${to}`,
    figure(objective, status === "infeasible" || status === "unbounded" ? status : "no plan"),
    ...(isTested ? [figure(testObjective, "-")] : []),
    ...names.map((name) => formatPercent(own[name].probability)),
  ]);
  const objective = titleOf({ name: isTested ? "Objective as fitted" : "Objective", unit: problem.outline?.unit });
  return [["Test rows", objective, ...(isTested ? ["On the test rows"] : []), ...names], ...rows];
}
