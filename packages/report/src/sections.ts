import {
  type Problem,
  pointFromValues,
  type Result,
  type Solution,
  type Step,
  type Values,
  type VariableBlock,
} from "@chancebound/core";
import { bracketChart, slackChart } from "./charts.js";
import { countOf, formatNumber, formatPercent } from "./figures.js";
import { type Content, html, table } from "./html.js";
import {
  arrangeValues,
  type Decision,
  decisionBlocks,
  definedValues,
  mainValues,
  meanName,
  omittedDecisions,
  tightestFirst,
} from "./selection.js";
import { decisionSeries, definedSeries } from "./series.js";
import { seriesFigures } from "./series-figures.js";
import { type Histogram, slackHistogram } from "./slack.js";
import { bracketRows, chanceClaim, chanceDetails } from "./words.js";

const MOST = { charted: 20, listed: 20_000, requirements: 12, scenarios: 30 };
const GRID_ROOM = { rows: 31, width: 110 };

export const LEGEND = html`<b class="plan">The solid line</b> is the best plan found, and <b class="bound">the dashed line</b> a bound that no plan can beat. The best possible plan lies between them.`;

export function cards(result: Result): Content {
  const tones: Record<string, string> = { Objective: "plan", Bound: "bound" };
  const rows = bracketRows(result, result.solution?.objective, result.sampledBound);
  return html`<div class="cards">${rows.map(([name, figure, meaning]) => html`<div>${name}<b class="${tones[name]}">${figure}</b><span class="quiet">${meaning}</span></div>`)}</div>`;
}

export function searchSection(result: Result): Content {
  const figures = new Set(
    result.steps.filter(({ value }) => Number.isFinite(value)).map(({ value }) => formatNumber(value)),
  );
  if (figures.size === 0) return undefined;
  // Each method's last step is its best.
  const best = new Map(result.steps.map((step) => [`${step.side} ${step.method}`, step]));
  const row = ({ method, side, value, seconds }: Step) => [
    method,
    side === "bound" ? "bound" : "plan",
    formatNumber(value),
    seconds.toFixed(2),
  ];
  const rows = [...best.values()].sort((a, b) => a.seconds - b.seconds).map(row);
  return html`<h2>How the gap closed</h2>
${figures.size > 1 && html`<figure>${bracketChart(result)}<figcaption>${LEGEND}</figcaption></figure>`}
${table([["Method", "Improved the", "To", "After seconds"], ...rows], [2, 3])}`;
}

/** Bars on one scale for each family of variables, since families differ in their units. */
function bars(decisions: readonly Decision[]): Content[] {
  return decisions.map(({ family, value }) => {
    const values = decisions.flatMap((other) => (other.family === family ? other.value : []));
    const [least, most] = [Math.min(0, ...values), Math.max(0, ...values)];
    if (values.length < 2 || least === most) return undefined;
    const percent = (length: number) => ((100 * length) / (most - least)).toFixed(1);
    return html`<div class="track"><div style="margin-left: ${percent(Math.min(0, value) - least)}%; width: ${percent(Math.abs(value))}%"></div></div>`;
  });
}

function valueTables(noun: string, blocks: readonly VariableBlock[], values: Values): Content {
  const { grids, list } = arrangeValues(blocks, values, GRID_ROOM, MOST.charted);
  const header = [noun[0].toUpperCase() + noun.slice(1), "Value"];
  const cells = ({ name, value }: Decision) => [name, formatNumber(value)];
  const charted = bars(list.shown).map((bar, k) => [...cells(list.shown[k]), bar]);
  const note = (text: string | undefined) => text && html`<p class="quiet">${text}</p>`;
  const all = (list.smaller > 0 || grids.some(({ omitted }) => omitted)) && mainValues(blocks, values, MOST.listed);
  return [
    charted.length > 0 && table([[...header, ""], ...charted], [1]),
    note(omittedDecisions(list)),
    grids.map(
      ({ rows, omitted }) => html`<div class="grid">${table(rows, [...rows[0].keys()].slice(1))}</div>${note(omitted)}`,
    ),
    all &&
      html`<details><summary>List ${countOf(all.shown.length, noun)}</summary>
${table([header, ...all.shown.map(cells)], [1])}${note(omittedDecisions(all))}</details>`,
  ];
}

export function decisionsSection({ values }: Solution, problem: Problem): Content {
  return html`<h2>Decisions</h2>
${seriesFigures(decisionSeries(problem, values))}${valueTables("decision", decisionBlocks(problem), values)}`;
}

export function definitionsSection({ values, defined }: Solution, problem: Problem): Content {
  if (!problem.definitions?.blocks.length) return undefined;
  const series = definedSeries(problem, values);
  const [first, ...others] = problem.sources;
  const isSampled = series.some(({ tail }) => tail !== undefined) && (others.length > 0 || first.kind !== "table");
  const [blocks, shown] = definedValues(problem, defined);
  const isDrawn = (block: VariableBlock) => series.some(({ name }) => [name, meanName(name)].includes(block.name));
  const [drawn, rest] = [blocks.filter(isDrawn), blocks.filter((block) => !isDrawn(block))];
  return html`<h2>Definitions</h2>
${valueTables("definition", rest, shown)}${seriesFigures(series)}
${isSampled && html`<p class="quiet">The bands may rest on a sample, and then cross a limit by a little where the plan does not.</p>`}
${drawn.length > 0 && html`<details><summary>The values in these charts</summary>${valueTables("definition", drawn, shown)}</details>`}`;
}

function slackFigure({ bins, samples, clipped }: Histogram, rows: number): Content {
  const source = samples === undefined ? "each scenario" : `each of ${countOf(samples, "simulated outcome")}`;
  return html`<figure>${slackChart(bins)}<figcaption>The room that the plan leaves in ${source}${rows > 1 && `, in the tightest of ${countOf(rows, "row")}`}.
<b class="fails">Below 0 the requirement fails.</b>${clipped && " The outer bars include what lies beyond them."}</figcaption></figure>`;
}

export function requirementsSection({ chance, confidence, values }: Solution, problem: Problem, seed: number): Content {
  const { shown, omitted } = tightestFirst(chance, MOST.requirements);
  if (shown.length === 0) return undefined;
  const x = pointFromValues(problem, values);
  const all = problem.target ? [{ ...problem.target, risk: 0 }, ...problem.chance] : problem.chance;
  const parts = shown.map(([name, report]) => {
    const constraint = all.find((candidate) => candidate.name === name);
    const histogram = constraint && slackHistogram(problem, constraint, x, seed);
    return html`<div class="requirement"><h3>${name}</h3>
<p>It ${report.required > 0 ? `needs ${formatPercent(report.required)}` : "is to be as likely as can be"}, and ${chanceClaim(report, confidence)}.</p>
${histogram && slackFigure(histogram, constraint.rows.length)}
${chanceDetails(report, MOST.scenarios).map((detail) => html`<p class="quiet">${detail}</p>`)}</div>`;
  });
  return html`<h2>Requirements</h2>${parts}${omitted > 0 && html`<p class="quiet">${countOf(omitted, "more requirement")}, with no less room to spare.</p>`}`;
}
