import { CHARACTER_WIDTH, draw, fittingTicks, labelTicks, longestTick, tickText, valueAxis } from "./draw.js";
import { formatTick } from "./figures.js";
import type { Html } from "./html.js";
import * as Plot from "./libraries.js";
import { least, most, type Point, type Series } from "./series.js";
import { COLORS, LINE_STYLES } from "./style.js";

const MOST_DOTS = 40;

/** A point in one of a row of charts. */
type Placed = Point & { readonly panel: number };

/** Labels without an order cannot be guessed, so they slant to fit. */
function labelAxis(
  { set: { labels }, isOrdered }: Series,
  width: number,
  charts = 1,
  plotHeight = 154,
): Plot.PlotOptions {
  const [longest, fitting] = [longestTick(labels), fittingTicks(labels, (width - 80) / charts)];
  const slants = !isOrdered && fitting < labels.length;
  const [marginTop, marginBottom] = [charts > 1 ? 26 : 10, 26 + (slants ? 5.5 * longest : 0)];
  const slanted = Math.min(labels.length, Math.floor((width - 80) / charts / 11));
  return {
    height: plotHeight + marginTop + marginBottom,
    marginTop,
    marginRight: slants ? 10 : 6 + (CHARACTER_WIDTH * longest) / 2,
    marginBottom,
    x: { label: null, ...labelTicks(labels, width, slants ? slanted : fitting), tickRotate: slants ? -45 : 0 },
  };
}

/** The points with a break wherever labels have no entry, so that no line passes over them. */
function withBreaks<One extends Point>(points: readonly One[], stride: number): One[] {
  return points.flatMap((point, k) =>
    k > 0 && point.at - points[k - 1].at >= 2 * stride
      ? [{ ...point, at: point.at - stride, value: NaN, band: [] }, point]
      : point,
  );
}

const edge = (side: number) => (point: Point) => point.band[side];

export function linesChart(series: Series): Html {
  const { panels, stride } = series;
  const values = panels.flatMap(({ lines }) => lines[0].flatMap(({ value, band }) => [value, ...band]));
  const marks = () =>
    panels.flatMap(({ lines: [points] }, k) => {
      const { color, dashes } = LINE_STYLES[k];
      const joined = withBreaks(points, stride);
      return [
        stride > 1 ? Plot.areaY(joined, { x: "at", y1: edge(0), y2: edge(1), fill: color, fillOpacity: 0.15 }) : null,
        Plot.line(joined, { x: "at", y: "value", stroke: color, strokeWidth: 2, strokeDasharray: dashes }),
        points.length <= MOST_DOTS ? Plot.dot(points, { x: "at", y: "value", fill: color, r: 2.5 }) : null,
      ];
    });
  return draw("Values over time", (width) => ({
    ...labelAxis(series, width),
    ...valueAxis(null, [0, ...values], 4),
    marks: marks(),
  }));
}

/** Random layers take the colours of lines, and the others those of limits. */
export function colorsOf({ layers }: Series): string[] {
  const [random, fixed] = [LINE_STYLES.map(({ color }) => color), [COLORS.fails, LINE_STYLES[4].color, COLORS.fails]];
  return layers.map(({ isRandom }) => (isRandom ? random : fixed).shift() ?? COLORS.plan);
}

function layerMarks(series: Series, layer: number): Plot.Markish[] {
  const { panels, layers, isOrdered, stride } = series;
  const points = panels.flatMap(({ lines }, panel) =>
    withBreaks(lines[layer], stride).map((point): Placed => ({ ...point, panel })),
  );
  const color = colorsOf(series)[layer];
  const facet = panels.length > 1 ? { fx: "panel" } : {};
  const line = { ...facet, y: "value", stroke: color, strokeWidth: 2, clip: "frame" } as const;
  const across = (from: number, to: number) => ({ x1: ({ at }: Point) => at + from, x2: ({ at }: Point) => at + to });
  if (!layers[layer].isRandom) {
    const half = isOrdered ? stride / 2 : 0.44;
    return [Plot.ruleY(points, { ...line, ...across(-half, half), strokeLinecap: "square" })];
  }
  // Boxes of several random layers stand side by side.
  const random = layers.filter(({ isRandom }) => isRandom);
  const [share, place] = [0.64 / random.length, random.indexOf(layers[layer])];
  const box = across(-0.32 + place * share, -0.32 + (place + 1) * share);
  const bands = [0, 1].map((k) => {
    const edges = { ...facet, y1: edge(k), y2: edge(3 - k), fill: color, fillOpacity: 0.18 + 0.07 * k };
    return isOrdered ? Plot.areaY(points, { x: "at", ...edges }) : Plot.rect(points, { ...box, ...edges });
  });
  return [...bands, isOrdered ? Plot.line(points, { x: "at", ...line }) : Plot.ruleY(points, { ...box, ...line })];
}

/** One chart for each panel, in a row and on one scale. `values` are those that it must span. */
export function rowOfCharts(series: Series, values: readonly number[]): Html {
  const { panels, layers } = series;
  const inFront = [...layers.keys()].sort((a, b) => Number(layers[b].isRandom) - Number(layers[a].isRandom));
  return draw("Quantiles, and what they are compared with", (width) => {
    const room = Math.max(2, Math.floor((width - 80) / panels.length / CHARACTER_WIDTH));
    const heading = (k: number) => [...tickText(panels[k].name)].slice(0, room).join("");
    return {
      ...labelAxis(series, width, panels.length),
      ...valueAxis(null, values, 4),
      ...(panels.length > 1 && { fx: { label: null, padding: 0.08, tickFormat: heading } }),
      marks: inFront.flatMap((layer) => layerMarks(series, layer)),
    };
  });
}

/** Single numbers, one below the other on one scale. */
export function spansChart(series: Series, values: readonly number[]): Html {
  const colors = colorsOf(series);
  const rows = series.panels[0].lines.flatMap(([point], layer) =>
    point ? { ...point, layer, color: colors[layer] } : [],
  );
  const [random, fixed] = [rows.filter(({ band }) => band.length > 0), rows.filter(({ band }) => band.length === 0)];
  return draw("The spread of each side", (width) => ({
    height: 44 + 30 * Math.max(1, random.length),
    marginTop: 6,
    marginBottom: 28,
    x: {
      label: null,
      domain: valueAxis(null, values, 0).y?.domain,
      nice: true,
      inset: 8,
      ticks: width / 110,
      tickFormat: formatTick,
    },
    y: { axis: null, type: "band", padding: 0.3 },
    marks: [
      ...[0, 1].map((k) =>
        Plot.barX(random, { y: "layer", x1: edge(k), x2: edge(3 - k), fill: "color", fillOpacity: 0.18 + 0.07 * k }),
      ),
      Plot.tickX(random, { y: "layer", x: "value", stroke: "color", strokeWidth: 2 }),
      Plot.ruleX(fixed, { x: "value", stroke: "color", strokeWidth: 2, clip: "frame" }),
    ],
  }));
}

/** The ends of a heat map's scale, and 0 if it lies between them. Below 0 is red, and 0 is nearly white. */
export function heatScale(rows: readonly (readonly Point[])[]): { domain: number[]; range: string[] } {
  const values = rows.flat().map(({ value }) => value);
  const [low, high] = [least(values), most(values)];
  const pale = "#f1f5fa";
  if (low < 0 && high > 0) return { domain: [low, 0, high], range: [COLORS.fails, pale, COLORS.plan] };
  return { domain: [low, high], range: low < 0 ? [COLORS.fails, pale] : [pale, COLORS.plan] };
}

/** A row of cells for each panel. */
export function heatChart(series: Series, rows: readonly (readonly Point[])[]): Html {
  const { panels, stride } = series;
  const names = panels.map(({ name }) => tickText(name));
  const cells = rows.flatMap((points, row) =>
    points.map(({ at, value }) => ({ from: at - (at % stride) - 0.5, value, row })),
  );
  const end = series.set.labels.length - 0.5;
  return draw("A heat map", (width) => ({
    ...labelAxis(series, width, 1, Math.max(15, Math.min(24, 300 / rows.length)) * rows.length),
    marginLeft: 16 + CHARACTER_WIDTH * Math.max(...names.map(({ length }) => length)),
    y: { label: null, type: "band", padding: 0.06, tickSize: 0, tickFormat: (row: number) => names[row] },
    color: { type: "linear", ...heatScale(rows) },
    marks: [Plot.barX(cells, { x1: "from", x2: ({ from }) => Math.min(end, from + stride), y: "row", fill: "value" })],
  }));
}
