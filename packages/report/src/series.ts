import {
  blockLabels,
  type DefinitionSeries,
  definitionSeries,
  isTimeName,
  type Problem,
  type Values,
  type VariableBlock,
} from "@chancebound/core/internal";
import { entriesOf, type Shown } from "./grids.js";
import { decisionBlocks, shownBlock } from "./selection.js";

// Decisions, definitions and the sides of requirements along a set, ready to be drawn.

/** A value at one position of the set. Where a long set is condensed, it stands for several. */
export interface Point {
  readonly at: number;
  readonly value: number;
  /** From the lowest to the highest: quantiles, or the range of the condensed values. */
  readonly band: readonly number[];
}

/** One quantity of a figure. */
export interface Layer {
  readonly name: string;
  readonly isRandom: boolean;
}

export interface Panel {
  /** Its labels in the other sets. */
  readonly name: string;
  /** The points of each layer. */
  readonly lines: readonly (readonly Point[])[];
}

export interface Series {
  readonly name: string;
  readonly unit?: string;
  /** Lines in one chart, a row of small charts, or a heat map. */
  readonly form: "lines" | "charts" | "heat";
  /** The set along which it is drawn. That of a single number has one label, which is empty. */
  readonly set: VariableBlock["over"][number];
  readonly others: readonly string[];
  /** The set is one of time, so neighbouring points may be joined. */
  readonly isOrdered: boolean;
  /** The probability below a band, and above it. */
  readonly tail: number;
  /** Several are the sides of a comparison, from the one that must be smallest. */
  readonly layers: readonly Layer[];
  readonly panels: readonly Panel[];
  /** How many panels, and how many labels of the set, are left out. */
  readonly omitted: readonly [panels: number, labels: number];
  /** How many labels each point stands for. */
  readonly stride: number;
}

const TIME_LABEL =
  /^((19|20)\d\d([-/.]?\d\d?){0,2}([T ].*)?|\d\d?[-/.]\d\d?[-/.]\d{2,4}|\d\d?:\d\d|(t|h|w|q|wk|week|day) ?\d+)$/i;
const CALENDAR = /^(jan.*,feb.*,m[aä]r|mon.*,tue.*,wed|sun.*,mon.*,tue)/i;
const MOST = { points: 400, condensed: 80, lines: 6, charts: 8, heatRows: 40, heatColumns: 100, categories: 30 };
const [USUAL_TAIL, SMALLEST_TAIL, INNER_TAIL] = [0.05, 0.001, 0.25];

function isTime({ name, labels }: Series["set"]): boolean {
  const isNamed = isTimeName(name) || CALENDAR.test(labels.slice(0, 3).join());
  return labels.length >= 3 && (isNamed || labels.every((label) => TIME_LABEL.test(label)));
}

export const least = (values: readonly number[]): number => values.reduce((a, b) => Math.min(a, b), Infinity);
export const most = (values: readonly number[]): number => values.reduce((a, b) => Math.max(a, b), -Infinity);

/** One point for each run of `stride` labels, with their mean and their whole range. */
function condensed(points: readonly Point[], stride: number): Point[] {
  const runs: Point[][] = [];
  for (const point of points) {
    const k = Math.floor(point.at / stride);
    runs[k] ??= [];
    runs[k].push(point);
  }
  return runs.filter(Boolean).map((run) => {
    const bands = run.map(({ band, value }) => (band.length > 0 ? band : [value, value]));
    const edges = bands[0].map((_, k) => (k < bands[0].length / 2 ? least : most)(bands.map((band) => band[k])));
    return {
      at: run[run.length >> 1].at,
      value: run.reduce((sum, { value }) => sum + value, 0) / run.length,
      band: edges,
    };
  });
}

/** At each position, the least distance from the band of one side to that of the next. */
export function roomIn({ lines }: Pick<Panel, "lines">): Point[] {
  const rooms = new Map<number, number>();
  lines.slice(1).forEach((larger, k) => {
    const tops = new Map(lines[k].map(({ at, value, band }) => [at, band.at(-1) ?? value]));
    for (const { at, value, band } of larger) {
      const room = (band[0] ?? value) - (tops.get(at) ?? -Infinity);
      if (room < (rooms.get(at) ?? Infinity)) rooms.set(at, room);
    }
  });
  return Array.from(rooms, ([at, value]) => ({ at, value, band: [] })).sort((a, b) => a.at - b.at);
}

/** Lower for what is more worth showing: the tightest of a comparison, and else the largest. */
const rankOf = (panel: Pick<Panel, "lines">) =>
  panel.lines.length > 1
    ? Math.min(Number.MAX_VALUE, least(roomIn(panel).map(({ value }) => value)))
    : -panel.lines[0].reduce((sum, { value }) => sum + Math.abs(value), 0);

/** The `count` items of the lowest rank, in their own order. */
function notable<Item>(items: readonly Item[], count: number, rank: (item: Item) => number): Item[] {
  if (items.length <= count) return [...items];
  const ranked = items.map((item, k) => ({ item, k, rank: rank(item) })).sort((a, b) => a.rank - b.rank);
  return ranked
    .slice(0, count)
    .sort((a, b) => a.k - b.k)
    .map(({ item }) => item);
}

interface Quantity extends Layer {
  readonly entries: readonly (Omit<Point, "at"> & { readonly labels: readonly string[] })[];
}

/** The longest set of times, or else the longest set. It goes by the sets alone, so that all figures agree. */
function axisOf({ over, order }: Shown): number {
  const merit = (d: number) => Number(isTime(over[d])) * 1e9 + over[d].labels.length;
  return order.reduce((best, d) => (merit(d) >= merit(best) ? d : best), order[0] ?? -1);
}

function panelsOf({ over, order }: Shown, axis: number, quantities: readonly Quantity[]): Panel[] {
  const positions = over.map(({ labels }) => new Map(labels.map((label, k) => [label, k])));
  const others = order.filter((d) => d !== axis);
  const panels = new Map<number, { name: string; lines: Point[][] }>();
  quantities.forEach(({ entries }, layer) => {
    for (const { labels, value, band } of entries) {
      const key = others.reduce((outer, d) => outer * over[d].labels.length + (positions[d].get(labels[d]) ?? 0), 0);
      const panel = panels.get(key) ?? {
        name: others.map((d) => labels[d]).join(", "),
        lines: quantities.map(() => []),
      };
      panels.set(key, panel);
      panel.lines[layer].push({ at: positions[axis]?.get(labels[axis]) ?? 0, value, band });
    }
  });
  return [...panels].sort(([a], [b]) => a - b).map(([, panel]) => panel);
}

/** Keeps the most notable labels of a set that has no order. */
function withFewLabels(set: Series["set"], panels: readonly Panel[]): { set: Series["set"]; panels: Panel[] } {
  const ranks = new Float64Array(set.labels.length).fill(Infinity);
  for (const panel of panels) {
    const points =
      panel.lines.length > 1
        ? roomIn(panel)
        : panel.lines[0].map((point) => ({ ...point, value: -Math.abs(point.value) }));
    for (const { at, value } of points) ranks[at] = Math.min(ranks[at], value);
  }
  const kept = notable([...set.labels.keys()], MOST.categories, (k) => Math.min(Number.MAX_VALUE, ranks[k]));
  const moved = (points: readonly Point[]) =>
    points.map((point) => ({ ...point, at: kept.indexOf(point.at) })).filter(({ at }) => at >= 0);
  return {
    set: { name: set.name, labels: kept.map((k) => set.labels[k]) },
    panels: panels.map(({ name, lines }) => ({ name, lines: lines.map(moved) })),
  };
}

function seriesOf(block: Shown, quantities: readonly Quantity[], tail = USUAL_TAIL): Series[] {
  const { name, unit, over, order } = block;
  const axis = axisOf(block);
  const whole = over[axis] ?? { name: "", labels: [""] };
  const isOrdered = isTime(whole);
  const all = panelsOf(block, axis, quantities);
  if (all.length === 0) return [];
  const others = order.filter((d) => d !== axis).map((d) => over[d]);
  const isPlain = quantities.length === 1 && !quantities[0].isRandom;
  const fitsOneRow =
    all.length <= MOST.charts &&
    (isOrdered || all.length * Math.min(whole.labels.length, MOST.categories) <= 2 * MOST.categories);
  const form = isPlain
    ? all.length <= MOST.lines && !others.some(isTime)
      ? "lines"
      : "heat"
    : fitsOneRow
      ? "charts"
      : "heat";
  const chosen = notable(all, MOST.heatRows, rankOf);
  const { set, panels } = isOrdered ? { set: whole, panels: chosen } : withFewLabels(whole, chosen);
  const size = set.labels.length * (form === "charts" ? panels.length : 1);
  // Runs long enough to span a daily cycle show its range, where short ones would draw noise.
  const stride =
    form === "heat" ? Math.ceil(size / MOST.heatColumns) : size > MOST.points ? Math.ceil(size / MOST.condensed) : 1;
  return [
    {
      name,
      unit,
      form,
      set,
      others: others.map((other) => other.name),
      isOrdered,
      tail,
      layers: quantities.map(({ name: own, isRandom }) => ({ name: own, isRandom })),
      panels:
        stride > 1
          ? panels.map((panel) => ({ ...panel, lines: panel.lines.map((line) => condensed(line, stride)) }))
          : panels,
      omitted: [all.length - panels.length, whole.labels.length - set.labels.length],
      stride,
    },
  ];
}

/** The decisions that run over time. */
export function decisionSeries(problem: Problem, values: Values): Series[] {
  return decisionBlocks(problem)
    .filter(({ over }) => over.some(isTime))
    .flatMap((block) => {
      const entries = entriesOf(block, values).map((entry) => ({ ...entry, band: [] }));
      return seriesOf(block, [{ name: block.name, isRandom: false, entries }]);
    });
}

/** At the model's own risk, a band touches a limit where that limit binds. */
function tailOf({ chance }: Problem): number {
  const [risk, ...others] = new Set(chance.filter(({ always }) => !always).map((constraint) => constraint.risk));
  return others.length === 0 && risk >= SMALLEST_TAIL && risk < INNER_TAIL ? risk : USUAL_TAIL;
}

const levelsAt = (tail: number) => [tail, INNER_TAIL, 0.5, 1 - INNER_TAIL, 1 - tail];

function quantityOf({ block, mean, quantiles }: DefinitionSeries): Quantity {
  const entries = blockLabels(block).map((labels, k) => ({
    labels,
    value: quantiles?.[2][k] ?? mean[k],
    band: quantiles?.toSpliced(2, 1).map((level) => level[k]) ?? [],
  }));
  const hasValues = ({ value, band }: Omit<Point, "at">) => [value, ...band].every(Number.isFinite);
  return { name: block.name, isRandom: quantiles !== undefined, entries: entries.filter(hasValues) };
}

/** The definitions that run over time, and the random ones that run over any set. */
export function definedSeries(problem: Problem, x: Float64Array): Series[] {
  const tail = tailOf(problem);
  return definitionSeries(problem, x, levelsAt(tail))
    .filter(({ block: { over }, quantiles }) => over.some(isTime) || (quantiles && over.length > 0))
    .flatMap((one) => seriesOf(shownBlock(problem, one.block), [quantityOf(one)], tail));
}

/** For each requirement by name, a series for each of its comparisons, with the sides as layers. */
export function sideSeries(problem: Problem, x: Float64Array): Map<string, Series[]> {
  const { sides, units } = problem.outline ?? {};
  const tail = tailOf(problem);
  const all = sides ? definitionSeries(problem, x, levelsAt(tail), sides) : [];
  const found = new Map<string, Series[]>();
  for (const { requirement, blocks } of sides?.compared ?? []) {
    const quantities = blocks.map((k) => quantityOf(all[k]));
    const unit = quantities.map(({ name }) => units?.get(name)).find(Boolean);
    const block = { ...shownBlock(problem, all[blocks[0]].block), name: requirement, unit };
    found.set(requirement, [...(found.get(requirement) ?? []), ...seriesOf(block, quantities, tail)]);
  }
  return found;
}
