import {
  blockLabels,
  definitionSeries,
  isTimeName,
  type Problem,
  pointFromValues,
  type Values,
  type VariableBlock,
} from "@chancebound/core/internal";
import { entriesOf } from "./grids.js";
import { decisionBlocks } from "./selection.js";

// Decisions and definitions along a set, ready to be drawn.

/** A value at one position of the set. Where a long set is condensed, it stands for several. */
export interface Point {
  readonly at: number;
  readonly value: number;
  /** From the lowest to the highest: quantiles, or the range of the condensed values. */
  readonly band: readonly number[];
  readonly lower?: number;
  readonly upper?: number;
}

export interface Line {
  /** Its labels in the other sets. */
  readonly name: string;
  readonly points: readonly Point[];
}

export interface Series {
  readonly name: string;
  readonly set: VariableBlock["over"][number];
  /** The set is one of time, so neighbouring points may be joined. */
  readonly isOrdered: boolean;
  /** For a random definition, the probability below its band, and above it. */
  readonly tail?: number;
  readonly lines: readonly Line[];
  readonly omittedLines: number;
  /** How many labels each point stands for. */
  readonly stride: number;
}

const TIME_LABEL =
  /^((19|20)\d\d([-/.]?\d\d?){0,2}([T ].*)?|\d\d?[-/.]\d\d?[-/.]\d{2,4}|\d\d?:\d\d|(t|h|w|q|wk|week|day) ?\d+)$/i;
const CALENDAR = /^(jan.*,feb.*,m[aä]r|mon.*,tue.*,wed|sun.*,mon.*,tue)/i;
const MOST = { points: 400, condensed: 80, lines: 6, bands: 4, categories: 40 };
const [USUAL_TAIL, SMALLEST_TAIL, INNER_TAIL] = [0.05, 0.001, 0.25];

function isTime({ name, labels }: Series["set"]): boolean {
  const isNamed = isTimeName(name) || CALENDAR.test(labels.slice(0, 3).join());
  return labels.length >= 3 && (isNamed || labels.every((label) => TIME_LABEL.test(label)));
}

const least = (values: readonly number[]) => values.reduce((a, b) => Math.min(a, b), Infinity);
const most = (values: readonly number[]) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const finite = (value: number | undefined) => (Number.isFinite(value) ? value : undefined);

/** One point for each run of `stride` labels, with their mean, their whole range and their tightest limits. */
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
      lower: finite(most(run.map(({ lower }) => lower ?? -Infinity))),
      upper: finite(least(run.map(({ upper }) => upper ?? Infinity))),
    };
  });
}

/** The least distance from a line's band to its limits. */
function room({ points }: Line): number {
  const gaps = points.flatMap(({ band, lower = -Infinity, upper = Infinity }) => [band[0] - lower, upper - band[3]]);
  return Math.min(Number.MAX_VALUE, least(gaps));
}

const size = ({ points }: Line) => points.reduce((sum, { value }) => sum + Math.abs(value), 0);

type Entry = Omit<Point, "at"> & { readonly labels: readonly string[] };

function seriesOf({ name, over }: VariableBlock, entries: () => readonly Entry[], tail?: number): Series[] {
  const time = over.findIndex(isTime);
  // A random quantity is worth its band along any set that is short enough to label.
  const axis =
    time >= 0 || tail === undefined ? time : over.findLastIndex(({ labels }) => labels.length <= MOST.categories);
  if (axis < 0) return [];
  const set = over[axis];
  const position = new Map(set.labels.map((label, k) => [label, k]));
  const byName = new Map<string, Point[]>();
  for (const { labels, ...point } of entries()) {
    const key = labels.toSpliced(axis, 1).join(", ");
    if (!byName.has(key)) byName.set(key, []);
    byName.get(key)?.push({ ...point, at: position.get(labels[axis]) ?? 0 });
  }
  const all = [...byName].map(([line, points]) => ({ name: line, points }));
  const ranked = all.map((line) => ({ line, rank: tail === undefined ? -size(line) : room(line) }));
  const kept = ranked.sort((a, b) => a.rank - b.rank).slice(0, tail === undefined ? MOST.lines : MOST.bands);
  // Runs long enough to span a daily cycle show its range, where short ones would draw noise.
  const stride = set.labels.length > MOST.points ? Math.ceil(set.labels.length / MOST.condensed) : 1;
  const lines = all
    .filter((line) => kept.some((one) => one.line === line))
    .map((line) => (stride > 1 ? { ...line, points: condensed(line.points, stride) } : line));
  const omittedLines = all.length - lines.length;
  return lines.length > 0 ? [{ name, set, isOrdered: time >= 0, tail, lines, omittedLines, stride }] : [];
}

/** The decisions that run over time. */
export function decisionSeries(problem: Problem, values: Values): Series[] {
  return decisionBlocks(problem).flatMap((block) =>
    seriesOf(block, () => entriesOf(block, values).map((entry) => ({ ...entry, band: [] }))),
  );
}

/** The definitions that run over time, and the random ones with their quantiles and limits. */
export function definedSeries(problem: Problem, values: Values): Series[] {
  // At the model's own risk, a band touches a limit where that limit binds.
  const [risk, ...others] = new Set(problem.chance.map((constraint) => constraint.risk));
  const tail = others.length === 0 && risk >= SMALLEST_TAIL && risk < INNER_TAIL ? risk : USUAL_TAIL;
  const levels = [tail, INNER_TAIL, 0.5, 1 - INNER_TAIL, 1 - tail];
  return definitionSeries(problem, pointFromValues(problem, values), levels).flatMap(
    ({ block, mean, quantiles, lower, upper }) => {
      const entries = () =>
        blockLabels(block)
          .map((labels, k) => ({
            labels,
            value: quantiles?.[2][k] ?? mean[k],
            band: quantiles?.toSpliced(2, 1).map((level) => level[k]) ?? [],
            lower: finite(lower?.[k]),
            upper: finite(upper?.[k]),
          }))
          .filter(({ value }) => Number.isFinite(value));
      return seriesOf(block, entries, quantiles && tail);
    },
  );
}
