import { countOf, formatNumber, formatPercent, withUnit } from "./figures.js";
import { type Content, html } from "./html.js";
import { least, most, roomIn, type Series } from "./series.js";
import { colorsOf, heatChart, heatScale, linesChart, rowOfCharts, spansChart } from "./series-charts.js";
import { LINE_STYLES } from "./style.js";

const MOST_FIGURES = 16;
/** A limit further than this many heights of the band from it would flatten the chart. */
const FURTHEST_LIMIT = 5;

function key(name: string, color: string, dashes = "none"): Content {
  const sample = html`<svg width="28" height="8" aria-hidden="true"><path d="M0 4h28" stroke="${color}" stroke-width="2.5" stroke-dasharray="${dashes}"/></svg>`;
  return name !== "" && html`<span class="key">${sample} ${name}</span> `;
}

/** The values that the axis must span, and the limits that are too far to show. */
function extent({ panels, layers }: Series): { values: number[]; hidden: number[] } {
  const valuesOf = (isRandom: boolean) =>
    panels
      .flatMap(({ lines }) => lines.filter((_, k) => layers[k].isRandom === isRandom).flat())
      .flatMap(({ value, band }) => [value, ...band]);
  const [random, fixed] = [valuesOf(true), valuesOf(false)];
  const [low, high] = [least(random), most(random)];
  const isNear = (limit: number) =>
    !(high > low) || Math.max(low - limit, limit - high) <= FURTHEST_LIMIT * (high - low);
  return { values: [...random, ...fixed.filter(isNear)], hidden: fixed.filter((limit) => !isNear(limit)) };
}

const band = ({ tail }: Series) => `the band from ${formatPercent(tail)} to ${formatPercent(1 - tail)}`;

function chartsFigure(series: Series): [chart: Content, caption: Content] {
  const { layers, set } = series;
  const { values, hidden } = extent(series);
  const keys = layers.length > 1 && colorsOf(series).map((color, k) => key(layers[k].name, color));
  const meaning = layers.some(({ isRandom }) => isRandom) && `The median, the middle half, and ${band(series)}.`;
  const far = hidden.length > 0 && ` A limit of ${formatNumber(hidden[0])} lies far outside the chart.`;
  return [(set.name === "" ? spansChart : rowOfCharts)(series, values), [keys, meaning, far]];
}

function heatFigure(series: Series): [chart: Content, caption: Content] {
  const { layers, panels, unit } = series;
  const rows = panels.map((panel) => (layers.length > 1 ? roomIn(panel) : panel.lines[0]));
  const { domain, range } = heatScale(rows);
  const [low, high] = [domain[0], domain[domain.length - 1]];
  const stops = range.map((color, k) => `${color} ${((100 * (domain[k] - low)) / (high - low || 1)).toFixed(0)}%`);
  const ramp = html`<span class="key">${formatNumber(low)} <span class="ramp" style="background: linear-gradient(to right, ${stops.join(", ")})"></span> ${withUnit(formatNumber(high), unit)}</span> `;
  const sides = layers.map(({ name }) => name).join(" and ");
  const meaning =
    layers.length > 1
      ? `The room between ${sides}, at the edge of ${band(series)}.`
      : layers[0].isRandom && "The median.";
  return [heatChart(series, rows), [ramp, meaning]];
}

function linesFigure(series: Series): [chart: Content, caption: Content] {
  return [
    linesChart(series),
    series.panels.map(({ name }, k) => key(name, LINE_STYLES[k].color, LINE_STYLES[k].dashes)),
  ];
}

function omissions({ omitted: [panels, labels], set, layers, stride, form }: Series): string {
  const parts = [
    panels > 0 && countOf(panels, "more row"),
    labels > 0 && `${countOf(labels, "more label")} of ${set.name}`,
  ].filter(Boolean);
  const why = layers.length > 1 ? "with no less room to spare" : "with smaller values";
  const condensing =
    form === "heat"
      ? `Each cell stands for ${stride} labels.`
      : `Each point is the mean of ${stride} labels, and the shade spans them all.`;
  return `${parts.length > 0 ? ` Not shown: ${parts.join(" and ")}, ${why}.` : ""}${stride > 1 ? ` ${condensing}` : ""}`;
}

const FIGURES = { lines: linesFigure, charts: chartsFigure, heat: heatFigure };

/** One figure for each series. The sides of a comparison stand under its requirement, and need no heading. */
export function seriesFigures(all: readonly Series[]): Content {
  const figures = all.slice(0, MOST_FIGURES).map((series) => {
    const { name, unit, set, others, layers, form } = series;
    const [chart, caption] = FIGURES[form](series);
    const scope = [unit && `in ${unit}`, set.name && `by ${[...others, set.name].join(" and ")}`]
      .filter(Boolean)
      .join(", ");
    const heading = layers.length === 1 && html`<h3>${name} <span class="quiet">${scope}</span></h3>`;
    const about = layers.length > 1 && scope && ` ${scope[0].toUpperCase()}${scope.slice(1)}.`;
    return html`<figure>${heading}${chart}<figcaption>${caption}${about}${omissions(series)}</figcaption></figure>`;
  });
  const more = all.length - MOST_FIGURES;
  return [figures, more > 0 && html`<p class="quiet">Not drawn: ${countOf(more, "more chart")}.</p>`];
}
