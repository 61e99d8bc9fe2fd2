import type { Problem, Result, SweepResult } from "@chancebound/core";
import { sweepChart } from "./charts.js";
import { type Content, Html, html, table } from "./html.js";
import { cards, decisionsSection, definitionsSection, LEGEND, requirementsSection, searchSection } from "./sections.js";
import { STYLE } from "./style.js";
import { caveats, diagnosis, sweepTable, sweepVerdict, verdict } from "./words.js";

/** How to draw a report. */
export interface ReportOptions {
  /** Stands above the page. */
  readonly title?: string;
  /** For the draws behind the histograms of named laws. */
  readonly seed?: number;
}

function notes(results: readonly Result[], problem: Problem): Content {
  const all = results.flatMap((result) => [...caveats(result, problem), ...result.warnings]);
  return [...new Set(all)].map((note) => html`<p class="note">${note}</p>`);
}

function solveBody(result: Result, problem: Problem, seed: number): Content {
  const { title, sentence } = verdict(result);
  const { solution, infeasibility } = result;
  return html`<h1>${title}</h1><p class="verdict">${sentence}</p>
${infeasibility && diagnosis(infeasibility).map((finding) => html`<p>${finding}</p>`)}
${cards(result)}${notes([result], problem)}
${solution && [decisionsSection(solution, problem), definitionsSection(solution, problem), requirementsSection(solution, problem, seed)]}
${searchSection(result)}`;
}

function sweepBody(result: SweepResult, problem: Problem): Content {
  const hasFigures = result.levels.some(({ solution, bound }) => solution || Number.isFinite(bound?.value));
  return html`<h1>What reliability costs</h1><p class="verdict">${sweepVerdict(result)}</p>
${hasFigures && html`<figure>${sweepChart(result)}<figcaption>${LEGEND} Only the marked levels were solved.</figcaption></figure>`}
${table(sweepTable(result), [0, 1, 2, 3, 4])}${notes(result.levels, problem)}`;
}

/** The result of `solve` or `sweep` as one HTML page, which loads nothing and runs no script. */
export function renderReport(
  result: Result | SweepResult,
  problem: Problem,
  { title = "Report", seed = 0 }: ReportOptions = {},
): string {
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title><style>${new Html(STYLE)}</style></head>
<body><p class="quiet">${title}</p>
${"levels" in result ? sweepBody(result, problem) : solveBody(result, problem, seed)}
<footer class="quiet">Computed by chancebound in ${result.seconds.toFixed(2)} seconds.</footer></body></html>
`.markup;
}
