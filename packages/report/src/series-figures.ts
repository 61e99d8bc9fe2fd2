import { printable } from "@chancebound/core/internal";
import * as Plot from "@observablehq/plot";
import { draw, valueAxis } from "./draw.js";
import { countOf, formatNumber, formatPercent } from "./figures.js";
import { type Content, type Html, html } from "./html.js";
import type { Line, Point, Series } from "./series.js";
import { COLORS, LINE_STYLES } from "./style.js";

const [LONGEST_TICK, CHARACTER_WIDTH, MOST_DOTS, MOST_FIGURES] = [16, 7.5, 40, 16];
/** A limit further than this many heights of the band from it would flatten the chart. */
const FURTHEST_LIMIT = 5;

function tickText(label: string): string {
  const characters = [...printable(label)];
  return characters.length > LONGEST_TICK ? `${characters.slice(0, LONGEST_TICK - 1).join("")}…` : characters.join("");
}

/** As many of the labels as fit, evenly spaced. Labels without an order cannot be guessed, so they slant to fit. */
function labelAxis({ set: { labels }, isOrdered }: Series, width: number): Plot.PlotOptions {
  const longest = labels.slice(-50).reduce((length, label) => Math.max(length, tickText(label).length), 1);
  const fitting = Math.floor((width - 80) / (CHARACTER_WIDTH * longest + 22));
  const slants = !isOrdered && fitting < labels.length;
  const least = slants ? 1 : Math.ceil(labels.length / fitting);
  const unit = 10 ** Math.floor(Math.log10(least));
  const step = least <= 4 ? least : unit * ([1, 2, 5].find((factor) => factor * unit >= least) ?? 10);
  const first = step >= 5 && labels[0] === "1" ? step - 1 : 0;
  return {
    height: 190 + (slants ? 5 * longest : 0),
    marginTop: 10,
    marginRight: slants ? 10 : 6 + (CHARACTER_WIDTH * longest) / 2,
    marginBottom: 26 + (slants ? 5.5 * longest : 0),
    x: {
      label: null,
      domain: [-0.5, labels.length - 0.5],
      ticks: [...labels.keys()].filter((k) => k % step === first),
      tickFormat: (k: number) => tickText(labels[k]),
      tickRotate: slants ? -45 : 0,
    },
  };
}

/** The points with a break wherever labels have no entry, so that no line passes over them. */
function withBreaks(points: readonly Point[], stride: number): Point[] {
  return points.flatMap((point, k) =>
    k > 0 && point.at - points[k - 1].at >= 2 * stride
      ? [{ at: point.at - stride, value: NaN, band: [] }, point]
      : point,
  );
}

function lineMarks({ stride }: Series, { points }: Line, k: number): Plot.Markish[] {
  const { color, dashes } = LINE_STYLES[k];
  const joined = withBreaks(points, stride);
  const edge = (side: number) => (point: Point) => point.band[side];
  return [
    stride > 1 ? Plot.areaY(joined, { x: "at", y1: edge(0), y2: edge(1), fill: color, fillOpacity: 0.15 }) : null,
    Plot.line(joined, { x: "at", y: "value", stroke: color, strokeWidth: 2, strokeDasharray: dashes }),
    points.length <= MOST_DOTS ? Plot.dot(points, { x: "at", y: "value", fill: color, r: 2.5 }) : null,
  ];
}

function bandMarks({ isOrdered, stride }: Series, { points }: Line): Plot.Markish[] {
  const joined = withBreaks(points, stride);
  const around = (half: number) => ({ x1: ({ at }: Point) => at - half, x2: ({ at }: Point) => at + half });
  const bands = [COLORS.gap, COLORS.holds].map((fill, k) => {
    const edges = { y1: ({ band }: Point) => band[k], y2: ({ band }: Point) => band[3 - k], fill };
    return isOrdered ? Plot.areaY(joined, { x: "at", ...edges }) : Plot.rect(points, { ...around(0.3), ...edges });
  });
  const median = { y: "value", stroke: COLORS.plan, strokeWidth: 2 };
  const limits = (["lower", "upper"] as const).map((y) =>
    Plot.ruleY(
      points.filter((point) => point[y] !== undefined),
      {
        ...around(isOrdered ? stride / 2 : 0.42),
        y,
        stroke: COLORS.fails,
        strokeWidth: 2,
        strokeLinecap: "square",
        clip: "frame",
      },
    ),
  );
  return [
    ...bands,
    isOrdered ? Plot.line(joined, { x: "at", ...median }) : Plot.ruleY(points, { ...around(0.3), ...median }),
    ...limits,
  ];
}

/** The values that the axis must span, and the limits that are too far to show. */
function extent(lines: readonly Line[]): { values: number[]; hidden: number[] } {
  const points = lines.flatMap((line) => line.points);
  const values = points.flatMap(({ value, band }) => [value, ...band]);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const limits = points.flatMap(({ lower, upper }) => [lower ?? [], upper ?? []].flat());
  const isNear = (limit: number) => Math.max(low - limit, limit - high) <= FURTHEST_LIMIT * (high - low || Infinity);
  return { values: [...values, ...limits.filter(isNear)], hidden: limits.filter((limit) => !isNear(limit)) };
}

function chart(series: Series, values: readonly number[], marks: () => Plot.Markish[]): Html {
  const description = series.tail === undefined ? "Values over time" : "Quantiles, and the limits on them";
  return draw(description, (width) => ({ ...labelAxis(series, width), ...valueAxis(null, values, 4), marks: marks() }));
}

const heading = (name: string, { set }: Series) => html`<h3>${name} <span class="quiet">by ${set.name}</span></h3>`;
const condensing = ({ stride }: Series) =>
  stride > 1 && ` Each point is the mean of ${stride} labels, and the shade spans them all.`;

function linesFigure(series: Series): Content {
  const { name, lines, omittedLines } = series;
  const marks = () => lines.flatMap((line, k) => lineMarks(series, line, k));
  const keys = lines.map(({ name: label }, k) => {
    const { color, dashes } = LINE_STYLES[k];
    const sample = html`<svg width="28" height="8" aria-hidden="true"><path d="M0 4h28" stroke="${color}" stroke-width="2.5" stroke-dasharray="${dashes}"/></svg>`;
    return label !== "" && html`<span class="key">${sample} ${label}</span> `;
  });
  const omitted = omittedLines > 0 && ` Not shown: ${countOf(omittedLines, "smaller line")}.`;
  return html`<figure>${heading(name, series)}${chart(series, [0, ...extent(lines).values], marks)}<figcaption>${keys}<div>${omitted}${condensing(series)}</div></figcaption></figure>`;
}

function bandFigures(series: Series, tail: number): Content {
  const { name, lines, omittedLines } = series;
  return lines.map((line, k) => {
    const { values, hidden } = extent([line]);
    const hasLimits = line.points.some(({ lower, upper }) => (lower ?? upper) !== undefined);
    const far = hidden.length > 0 && ` A limit of ${formatNumber(hidden[0])} lies far outside the chart.`;
    const omitted =
      k === lines.length - 1 &&
      omittedLines > 0 &&
      ` Not shown: ${formatNumber(omittedLines)} more, with no less room to spare.`;
    return html`<figure>${heading(line.name === "" ? name : `${name}[${line.name}]`, series)}${chart(series, values, () => bandMarks(series, line))}
<figcaption><b class="plan">The median</b>, the middle half, and the band from ${formatPercent(tail)} to ${formatPercent(1 - tail)}${hasLimits && html`, against <b class="fails">the limits</b>`}.${far}${condensing(series)}${omitted}</figcaption></figure>`;
  });
}

/** A chart for each series: a line for each of its labels, or a band of quantiles if it is random. */
export function seriesFigures(all: readonly Series[]): Content {
  const figures = all
    .slice(0, MOST_FIGURES)
    .map((series) => (series.tail === undefined ? linesFigure(series) : bandFigures(series, series.tail)));
  return [
    figures,
    all.length > MOST_FIGURES &&
      html`<p class="quiet">Not drawn: ${countOf(all.length - MOST_FIGURES, "more chart")}.</p>`,
  ];
}
