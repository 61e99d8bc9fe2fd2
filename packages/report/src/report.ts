import {
  type BacktestResult,
  type CompareResult,
  type Problem,
  pointFromValues,
  type Result,
  type Solution,
  type SweepResult,
  type VariedResult,
} from "@chancebound/core";
import { type Content, Html, html } from "./html.js";
import {
  cards,
  decisionsSection,
  definitionsSection,
  headline,
  pricesSection,
  quiet,
  requirementsSection,
  searchSection,
} from "./sections.js";
import { sideSeries } from "./series.js";
import { STYLE } from "./style.js";
import { backtestBody, compareBody, sweepBody } from "./trial-pages.js";
import { caveats, diagnosis, verdict } from "./words.js";

/** How to draw a report. */
export interface ReportOptions {
  /** Stands above the page. The model's `name` if left out. */
  readonly title?: string;
  /** For the draws behind the histograms of named laws. */
  readonly seed?: number;
}

type Reported = Result | SweepResult | VariedResult | CompareResult | BacktestResult;

function planSections(solution: Solution, problem: Problem, seed: number): Content {
  const x = pointFromValues(problem, solution.values);
  const sides = sideSeries(problem, x);
  const drawn = new Set([...sides.values()].flat().flatMap(({ layers }) => layers.map(({ name }) => name)));
  return [
    decisionsSection(solution, problem),
    requirementsSection(solution, problem, x, sides, seed),
    pricesSection(solution, problem),
    definitionsSection(solution, problem, x, drawn),
  ];
}

const limits = (results: readonly Result[], problem: Problem) =>
  quiet([...new Set(results.flatMap((result) => caveats(result, problem)))].join(" "));

function solveBody(result: Result, problem: Problem, seed: number): Content {
  const { solution, infeasibility } = result;
  return html`${headline(verdict(result))}
${infeasibility && diagnosis(infeasibility).map((finding) => html`<p>${finding}</p>`)}
${cards(result, problem)}${limits([result], problem)}
${solution && planSections(solution, problem, seed)}
${searchSection(result)}`;
}

function bodyOf(result: Reported, problem: Problem, seed: number): Content {
  if ("levels" in result) return [sweepBody(result), limits(result.levels, problem)];
  if ("plans" in result) return compareBody(result, problem);
  return "folds" in result ? backtestBody(result, problem) : solveBody(result, problem, seed);
}

function notesSection(result: Reported): Content {
  const parts: readonly Pick<Result, "warnings" | "hints">[] = "levels" in result ? result.levels : [result];
  const notes = [...new Set(parts.flatMap(({ warnings, hints = [] }) => [...warnings, ...hints]))];
  return (
    notes.length > 0 && html`<h2>Notes for the modeller</h2>${notes.map((note) => html`<p class="note">${note}</p>`)}`
  );
}

/** The result of `solve`, `sweep`, `compare` or `backtest` as one HTML page, which loads nothing and runs no script. */
export function renderReport(result: Reported, problem: Problem, options: ReportOptions = {}): string {
  const { title = problem.outline?.name ?? "Report", seed = 0 } = options;
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title><style>${new Html(STYLE)}</style></head>
<body><h1>${title}</h1>${quiet(problem.outline?.description)}
${bodyOf(result, problem, seed)}${notesSection(result)}
<footer class="quiet">Computed by chancebound in ${result.seconds.toFixed(2)} seconds.</footer></body></html>
`.markup;
}
