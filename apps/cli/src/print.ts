import type { Verification } from "@chancebound/checker";
import type {
  BacktestResult,
  Bound,
  ChanceReport,
  CheckResult,
  CompareResult,
  Problem,
  Result,
  Solution,
  SweepResult,
  Values,
  VariedResult,
} from "@chancebound/core";
import {
  arrangeValues,
  backtestTable,
  backtestVerdict,
  bracketRows,
  caveats,
  chanceClaim,
  chanceDetails,
  checkVerdict,
  comparedValues,
  compareTable,
  compareVerdict,
  countOf,
  decisionBlocks,
  definedValues,
  diagnosis,
  foldsTable,
  formatNumber,
  formatPercent,
  inUnits,
  omittedDecisions,
  priceTable,
  ruleTexts,
  type Shown,
  spreadTable,
  sweepTable,
  sweepVerdict,
  tightestFirst,
  verdict,
  violationClaim,
  withUnit,
} from "@chancebound/report/internal";
import { Page } from "./page.js";

const MOST = {
  decisions: 40,
  requirements: 20,
  scenarios: 12,
  violations: 20,
  rounds: 12,
  gridWidth: 120,
  prices: 12,
  folds: 24,
};

function printBracket(page: Page, rows: readonly string[][]): void {
  if (rows.length === 0) return;
  page.blank();
  page.table(rows);
}

/** `advice` says where to find the values that do not fit. */
function printValues(page: Page, heading: string, blocks: readonly Shown[], values: Values, advice: string): void {
  if (blocks.length === 0) return;
  const room = { rows: MOST.decisions, width: Math.min(page.width, MOST.gridWidth) };
  const { grids, list } = arrangeValues(blocks, values, room, MOST.decisions);
  const omitted = omittedDecisions(list);
  page.heading(heading);
  page.table(list.shown.map(({ name, value, unit }) => [name, withUnit(formatNumber(value), unit)]));
  if (omitted) page.paragraph(list.smaller > 0 ? `${omitted} ${advice}` : omitted, 2);
  for (const [k, grid] of grids.entries()) {
    if (k > 0 || omitted || list.shown.length > 0) page.blank();
    page.table(grid.rows, { alignRight: true });
    if (grid.omitted) page.paragraph(`${grid.omitted} ${advice}`, 2);
  }
}

function printRequirements(
  page: Page,
  chance: Record<string, ChanceReport & { verdict?: string }>,
  confidence: number,
): void {
  const { shown, omitted } = tightestFirst(chance, MOST.requirements);
  if (shown.length > 0) page.heading("Requirements");
  for (const [name, report] of shown) {
    const judged = report.verdict ? `, ${report.verdict}` : "";
    page.paragraph(
      `${name} (${report.required > 0 ? `needs ${formatPercent(report.required)}` : "to be maximized"}${judged}) ${chanceClaim(report, confidence)}.`,
      2,
    );
    for (const detail of chanceDetails(report, MOST.scenarios)) page.paragraph(detail, 4);
  }
  if (omitted > 0) {
    page.paragraph(`${countOf(omitted, "more requirement")}, with no less room to spare. --json lists them all.`, 2);
  }
}

function printFigures(page: Page, rows: readonly (readonly string[])[]): void {
  if (rows.length === 0) return;
  page.blank();
  page.table(rows, { alignRight: true });
}

function printPrices(page: Page, solution: Solution, problem: Problem): void {
  const { rows, notes } = priceTable(solution, problem, MOST.prices);
  if (rows.length === 0) return;
  page.heading("What binds");
  page.table(rows, { alignRight: true });
  for (const note of notes) page.paragraph(note, 2);
}

function printMethodDetails(page: Page, { trace = [], replications, sampleSize, rank }: Bound): void {
  if (replications !== undefined) {
    page.blank();
    page.paragraph(
      `The bound has rank ${rank} among ${countOf(replications, "sampled problem")} of ${countOf(sampleSize ?? 0, "scenario")} each.`,
    );
  }
  if (trace.length < 2) return;
  const rounds = trace.map(({ bigM, bound }, k) => [String(k + 1), formatNumber(bigM), formatNumber(bound)]);
  page.heading("Rounds");
  page.table([
    ["Round", "L", "Bound"],
    ...(rounds.length > MOST.rounds
      ? rounds.toSpliced(MOST.rounds - 2, rounds.length - MOST.rounds + 1, ["…"])
      : rounds),
  ]);
}

function printFooter(
  page: Page,
  notes: readonly string[],
  seconds: number,
  credits: readonly (string | undefined | null)[] = [],
): string {
  page.blank();
  for (const note of notes) page.paragraph(note);
  page.aside([`${seconds.toFixed(2)} s`, ...credits.filter(Boolean)].join("; "));
  return page.toString();
}

function printSearch(page: Page, { recognised, methods }: NonNullable<Result["search"]>): void {
  page.heading("Recognised");
  const alike = new Map<string, string[]>();
  for (const { subject, facts } of recognised)
    alike.set(facts.join("; "), [...(alike.get(facts.join("; ")) ?? []), subject]);
  for (const [facts, [first, ...others]] of alike) {
    page.paragraph(`${first}${others.length > 0 ? ` and ${others.length} more` : ""}: ${facts}`, 2);
  }
  page.heading("Methods");
  const gain = (count: number, amount: number) =>
    count > 0 ? [String(count), amount > 0 ? formatNumber(amount) : "first"] : ["", ""];
  const rows = methods.map(({ name, effort, plans, planGain, bounds, boundGain }) => [
    name,
    effort.toFixed(2),
    ...gain(plans, planGain),
    ...gain(bounds, boundGain),
  ]);
  page.table([["", "Effort", "Plans", "Gain", "Bounds", "Gain"], ...rows], { alignRight: true });
}

function proofNotes({ proof }: Result): string[] {
  if (!proof) return [];
  if (proof.infeasible) return ["The proof shows that there is no plan."];
  return [
    proof.bound === null ? "The proof gives no bound." : `The proof shows a bound of ${formatNumber(proof.bound)}.`,
  ];
}

export function printResult(result: Result, problem: Problem, judge = verdict): string {
  const { status, solution, bound, sampledBound, infeasibility } = result;
  const page = new Page();
  page.verdict(
    judge(result),
    status === "optimal" ? "green" : status === "infeasible" || status === "unbounded" ? "red" : "yellow",
  );
  if (solution || sampledBound)
    printBracket(page, inUnits(bracketRows(result, solution?.objective, sampledBound), problem));
  for (const sentence of infeasibility ? diagnosis(infeasibility) : []) page.paragraph(sentence, 2);
  if (bound && !solution) printMethodDetails(page, bound);
  if (solution) {
    const rules = ruleTexts(problem);
    if (rules.length > 0) page.heading("Rules");
    for (const rule of rules) page.paragraph(rule, 2);
    printValues(page, "Decisions", decisionBlocks(problem), solution.values, "--output FILE.csv lists them all.");
    printValues(page, "Definitions", ...definedValues(problem, solution.defined), "--json lists them all.");
    printFigures(page, spreadTable(solution.quantiles ?? {}, problem));
    printRequirements(page, solution.chance, solution.confidence);
    printPrices(page, solution, problem);
  }
  if (result.search) printSearch(page, result.search);
  const credited = bound ?? sampledBound;
  return printFooter(
    page,
    [...caveats(result, problem), ...proofNotes(result), ...(result.hints ?? [])],
    result.seconds,
    [solution && `plan by ${solution.method}`, credited && `bound by ${credited.method}`],
  );
}

export function printCheck(result: CheckResult, problem: Problem): string {
  const { violations, bound } = result;
  const page = new Page();
  page.verdict(
    checkVerdict(result),
    ({ feasible: "green", infeasible: "red", undecided: "yellow" } as const)[result.verdict],
  );
  printBracket(page, inUnits(bracketRows(result, result.objective, result.sampledBound), problem));
  if (violations.length > 0) page.heading("Broken constraints");
  for (const violation of violations.slice(0, MOST.violations)) page.paragraph(violationClaim(violation), 2);
  if (violations.length > MOST.violations) {
    page.paragraph(`${formatNumber(violations.length - MOST.violations)} more. --json lists them all.`, 2);
  }
  printValues(page, "Definitions", ...definedValues(problem, result.defined), "--json lists them all.");
  printRequirements(page, result.chance, result.confidence);
  const notes =
    result.verdict === "infeasible"
      ? ["If the values were rounded or come from a looser solver, allow for that with --tolerance."]
      : [];
  return printFooter(page, notes, result.seconds, [bound && `bound by ${bound.method}`]);
}

export function printSweep(result: SweepResult | VariedResult, problem: Problem): string {
  const page = new Page();
  page.paragraph(sweepVerdict(result));
  printBracket(page, sweepTable(result));
  const notes = result.levels.flatMap((level) => [...caveats(level, problem), ...(level.hints ?? [])]);
  return printFooter(page, [...new Set(notes)], result.seconds);
}

export function printComparison(result: CompareResult, problem: Problem): string {
  const page = new Page();
  page.verdict(compareVerdict(result, problem), result.plans[0].verdict === "feasible" ? "green" : "yellow");
  printFigures(page, compareTable(result, problem));
  for (const { heading, rows, omitted } of comparedValues(result, problem, MOST.requirements)) {
    page.heading(heading);
    page.table(rows, { alignRight: true });
    if (omitted) page.paragraph(`${omitted} --json lists them all.`, 2);
  }
  return printFooter(page, [], result.seconds);
}

export function printBacktest(result: BacktestResult, problem: Problem): string {
  const page = new Page();
  const { isMet, ...headline } = backtestVerdict(result, problem);
  page.verdict(headline, isMet ? "green" : "yellow");
  printFigures(page, backtestTable(result, problem));
  const [header, ...folds] = foldsTable(result, problem);
  printFigures(page, [header, ...folds.slice(-MOST.folds)]);
  if (folds.length > MOST.folds)
    page.paragraph(`These are the last of ${countOf(folds.length, "fold")}. --json lists them all.`, 2);
  const notes = result.stopped ? ["The search in some folds was cut short, so more time may give other plans."] : [];
  return printFooter(page, notes, result.seconds);
}

export function printVerification(result: Verification, problem: Problem): string {
  const page = new Page();
  if (result.verdict === "invalid") {
    page.verdict({ title: "Invalid", sentence: `Line ${result.line} does not follow: ${result.reason}.` }, "red");
    page.paragraph(result.step, 2);
    return page.toString();
  }
  const { status, sense, objective, gap } = result;
  const bound = result.bound === null ? null : { value: result.bound, method: "proof", confidence: 1 };
  const shown =
    status === "infeasible" ? " No plan can meet all the requirements." : bound ? "" : " It gives no bound.";
  page.verdict(
    { title: "Valid", sentence: `Every step of the proof follows from the model, in exact arithmetic.${shown}` },
    "green",
  );
  printBracket(page, inUnits(bracketRows({ sense, bound, gap }, objective ?? undefined), problem));
  return page.toString();
}
