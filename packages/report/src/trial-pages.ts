import type { BacktestResult, CompareResult, Problem, SweepResult, VariedResult } from "@chancebound/core";
import { foldsChart, objectivesChart, plansChart, sweepChart, variedChart } from "./charts.js";
import { countOf } from "./figures.js";
import { type Content, html, table } from "./html.js";
import { asWritten, headline, LEGEND, quiet } from "./sections.js";
import {
  backtestTable,
  backtestVerdict,
  byRequirement,
  comparedValues,
  compareTable,
  compareVerdict,
  foldsTable,
  requirementTitle,
  tightestOf,
} from "./trials.js";
import { sweepTable, sweepVerdict } from "./words.js";

const MOST = { requirements: 8, values: 40, openFolds: 24 };

/** All columns but the first hold figures. */
const figures = (rows: readonly (readonly string[])[]) =>
  rows.length > 0 && html`<div class="grid whole">${table(rows, [...rows[0].keys()].slice(1))}</div>`;

const notDrawn = (count: number) =>
  quiet(count > MOST.requirements && `Not drawn: ${countOf(count - MOST.requirements, "more requirement")}.`);

export function sweepBody(result: SweepResult | VariedResult): Content {
  const hasFigures = result.levels.some(({ solution, bound }) => solution || Number.isFinite(bound?.value));
  const title = "name" in result ? `What ${result.name} changes` : "What reliability costs";
  const rows = sweepTable(result);
  const chart = hasFigures && ("name" in result ? variedChart(result) : sweepChart(result));
  return html`${headline({ title, sentence: sweepVerdict(result) })}
${chart && html`<figure>${chart}<figcaption>${LEGEND} Only the marked points were solved.</figcaption></figure>`}
${table(rows, [...rows[0].keys()].slice(0, -1))}`;
}

export function compareBody(result: CompareResult, problem: Problem): Content {
  const plans = result.plans.filter(({ verdict }) => verdict !== "no-plan");
  const groups = plans.map(({ chance }) => byRequirement(chance, problem));
  const charts = (groups[0] ?? []).slice(0, MOST.requirements).map((group) => {
    const bars = plans.flatMap(({ name }, k) => {
      const own = groups[k].find((one) => one.name === group.name);
      const report = own && tightestOf(own)[1];
      return report ? { name, probability: report.probability, isMet: report.verdict !== "missed" } : [];
    });
    return html`<figure><h3>${requirementTitle(group)}</h3>${asWritten(group)}${plansChart(bars, tightestOf(group)[1].required)}</figure>`;
  });
  return html`${headline(compareVerdict(result, problem))}${figures(compareTable(result, problem))}
${quiet(`"mean values" is the best plan if every uncertain quantity is taken at its mean.`)}
${charts.length > 0 && html`<h2>How often each plan holds</h2>${charts}${notDrawn(groups[0].length)}`}
${comparedValues(result, problem, MOST.values).map(({ heading, rows, omitted }) => html`<h2>${heading}</h2>${figures(rows)}${quiet(omitted)}`)}`;
}

export function backtestBody(result: BacktestResult, problem: Problem): Content {
  const { folds, chance } = result;
  const groups = byRequirement(chance, problem);
  const starts = folds.map(({ from }) => from);
  const charts = groups.slice(0, MOST.requirements).map((group) => {
    const [name, { required }] = tightestOf(group);
    const shares = folds.map((fold) => fold.chance[name].probability);
    return html`<figure><h3>${name}</h3>${asWritten(group)}${foldsChart(starts, shares, required)}
<figcaption>A dot for each fold, and <b class="plan">a line for all folds so far</b>, against <b class="fails">the level</b>.</figcaption></figure>`;
  });
  const isTested = folds.some(({ testObjective }) => testObjective !== undefined);
  const objectives =
    folds.length > 1 &&
    folds.some(({ objective }) => objective !== null) &&
    html`<h2>The objective</h2><figure>${objectivesChart(folds)}<figcaption><b class="plan">The solid line</b> is each plan's objective on the rows that it was fitted to${isTested && html`, and <b class="bound">the dashed line</b> on its test rows`}.</figcaption></figure>`;
  const listed = figures(foldsTable(result, problem));
  return html`${headline(backtestVerdict(result, problem))}${figures(backtestTable(result, problem))}
${charts.length > 0 && html`<h2>Fold by fold</h2>${charts}${notDrawn(groups.length)}`}${objectives}
<h2>The folds</h2>${folds.length > MOST.openFolds ? html`<details><summary>List ${countOf(folds.length, "fold")}</summary>${listed}</details>` : listed}`;
}
