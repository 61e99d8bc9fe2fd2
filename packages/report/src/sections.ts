import type { Problem, Result, Solution, Step, Values } from "@chancebound/core";
import { bracketChart, slackChart } from "./charts.js";
import { countOf, formatNumber, formatPercent, listSome, withUnit } from "./figures.js";
import type { Shown } from "./grids.js";
import { type Content, html, table } from "./html.js";
import { inUnits, priceTable, spreadTable } from "./prices.js";
import {
  arrangeValues,
  type Decision,
  decisionBlocks,
  definedValues,
  mainValues,
  meanName,
  omittedDecisions,
  ruleTexts,
  tightestFirst,
} from "./selection.js";
import { decisionSeries, definedSeries, type Series } from "./series.js";
import { seriesFigures } from "./series-figures.js";
import { type Histogram, slackHistogram } from "./slack.js";
import { byRequirement, type Group, tightestOf } from "./trials.js";
import { bracketRows, chanceClaim, chanceDetails, type Headline } from "./words.js";

const MOST = { charted: 20, listed: 20_000, requirements: 12, scenarios: 12, prices: 15, constraints: 30 };
const GRID_ROOM = { rows: 31, width: 110 };

export const LEGEND = html`<b class="plan">The solid line</b> is the best plan found, and <b class="bound">the dashed line</b> a bound that no plan can beat. The best possible plan lies between them.`;

export const quiet = (text: string | false | undefined): Content => text && html`<p class="quiet">${text}</p>`;

export const headline = ({ title, sentence }: Headline): Content =>
  html`<p class="verdict"><b>${title}.</b> ${sentence}</p>`;

export function cards(result: Result, problem: Problem): Content {
  const tones: Record<string, string> = { Objective: "plan", Bound: "bound" };
  const rows = inUnits(bracketRows(result, result.solution?.objective, result.sampledBound), problem);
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

function valueTables(noun: string, blocks: readonly Shown[], values: Values): Content {
  const { grids, list } = arrangeValues(blocks, values, GRID_ROOM, MOST.charted);
  const header = [noun[0].toUpperCase() + noun.slice(1), "Value"];
  const cells = ({ name, value, unit }: Decision) => [name, withUnit(formatNumber(value), unit)];
  const charted = bars(list.shown).map((bar, k) => [...cells(list.shown[k]), bar]);

  const all = (list.smaller > 0 || grids.some(({ omitted }) => omitted)) && mainValues(blocks, values, MOST.listed);
  return [
    charted.length > 0 && table([[...header, ""], ...charted], [1]),
    quiet(omittedDecisions(list)),
    grids.map(
      ({ rows, omitted }) =>
        html`<div class="grid">${table(rows, [...rows[0].keys()].slice(1))}</div>${quiet(omitted)}`,
    ),
    all &&
      html`<details><summary>List ${countOf(all.shown.length, noun)}</summary>
${table([header, ...all.shown.map(cells)], [1])}${quiet(omittedDecisions(all))}</details>`,
  ];
}

export function decisionsSection({ values }: Solution, problem: Problem): Content {
  return html`<h2>Decisions</h2>${asWritten({ written: ruleTexts(problem) })}

${seriesFigures(decisionSeries(problem, values))}${valueTables("decision", decisionBlocks(problem), values)}`;
}

/** `elsewhere` are the definitions that have been drawn as a side of some requirement. */
export function definitionsSection(
  { defined, quantiles = {} }: Solution,
  problem: Problem,
  x: Float64Array,
  elsewhere: ReadonlySet<string>,
): Content {
  if (!problem.definitions?.blocks.length) return undefined;
  const series = definedSeries(problem, x);
  const [blocks, shown] = definedValues(problem, defined);
  const isDrawn = (block: Shown) => series.some(({ name }) => [name, meanName(name)].includes(block.name));
  const [drawn, rest] = [blocks.filter(isDrawn), blocks.filter((block) => !isDrawn(block))];
  const spreads = spreadTable(quantiles, problem);
  return html`<h2>Definitions</h2>
${valueTables("definition", rest, shown)}${spreads.length > 0 && table(spreads, [1, 2, 3, 4, 5])}${seriesFigures(series.filter(({ name }) => !elsewhere.has(name)))}
${
  drawn.length > 0 &&
  html`<details><summary>The values of ${listSome(
    series.map(({ name }) => name),
    6,
  )}</summary>${valueTables("definition", drawn, shown)}</details>`
}`;
}

function slackFigure({ bins, samples, clipped }: Histogram, rows: number): Content {
  const source = samples === undefined ? "each scenario" : `each of ${countOf(samples, "simulated outcome")}`;
  return html`<figure>${slackChart(bins)}<figcaption>The room that the plan leaves in ${source}${rows > 1 && `, in the tightest of ${countOf(rows, "row")}`}.
<b class="fails">Below 0 the requirement fails.</b>${clipped && " The outer bars include what lies beyond them."}</figcaption></figure>`;
}

export const asWritten = ({ written }: Pick<Group<unknown>, "written">): Content =>
  written.map((text) => html`<code>${text}</code>`);

/** `sides` has the figures of each requirement's comparisons. */
export function requirementsSection(
  { chance, confidence }: Solution,
  problem: Problem,
  x: Float64Array,
  sides: ReadonlyMap<string, Series[]>,
  seed: number,
): Content {
  const groups = byRequirement(chance, problem);
  if (groups.length === 0) return undefined;
  const { shown, omitted } = tightestFirst(
    Object.fromEntries(groups.map((group) => [group.name, { ...tightestOf(group)[1], group }])),
    MOST.requirements,
  );
  const all = problem.target ? [{ ...problem.target, risk: 0 }, ...problem.chance] : problem.chance;
  const parts = shown.map(([, { group }]) => {
    const [[name, report], count] = [tightestOf(group), Object.keys(group.reports).length];
    const constraint = count === 1 ? all.find((candidate) => candidate.name === name) : undefined;
    const histogram = constraint && slackHistogram(problem, constraint, x, seed);
    const subject =
      count > 1
        ? `Each of its ${formatNumber(count)} parts has a level of its own. The tightest is ${name}, which`
        : "It";
    return html`<div class="requirement"><h3>${group.name}</h3>${asWritten(group)}
<p>${subject} ${report.required > 0 ? `needs ${formatPercent(report.required)}` : "is to be as likely as can be"}, and ${chanceClaim(report, confidence)}.</p>
${chanceDetails(report, MOST.scenarios).map(quiet)}
${seriesFigures(sides.get(group.name) ?? [])}${histogram && slackFigure(histogram, constraint.rows.length)}</div>`;
  });
  const isSampled = problem.sources.length > 1 || problem.sources[0]?.kind === "laws";
  return html`<h2>Requirements</h2>${parts}${quiet(omitted > 0 && `${countOf(omitted, "more requirement")}, with no less room to spare.`)}
${quiet(isSampled && sides.size > 0 && "The bands may rest on a sample, and then cross a limit by a little where the plan does not.")}`;
}

export function pricesSection(solution: Solution, problem: Problem): Content {
  const { rows, notes } = priceTable(solution, problem, MOST.prices);
  const limits =
    problem.outline?.requirements.filter(({ written, entries }) => written.length > 0 && entries.length === 0) ?? [];
  const list =
    limits.length > 0 &&
    table(
      [["Constraint", "As written"], ...limits.slice(0, MOST.constraints).map((one) => [one.name, asWritten(one)])],
      [],
    );
  return html`${rows.length > 0 && html`<h2>What binds</h2>${table(rows, [1])}${quiet(notes.join(" "))}`}
${list && html`<h2>Constraints</h2>${list}${quiet(limits.length > MOST.constraints && `${countOf(limits.length - MOST.constraints, "more constraint")}.`)}`}`;
}
