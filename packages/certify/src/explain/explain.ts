import {
  allChance,
  blockLabels,
  type ChanceReport,
  type ChanceRow,
  type ConstraintReport,
  definitionSeries,
  type LabelledPrices,
  limitEffort,
  nest,
  type Problem,
  pointFromValues,
  putNested,
  type Quantiles,
  type Result,
  type RowBlock,
  type Solution,
  startClock,
} from "@chancebound/core/internal";
import type { RunOptions } from "../settings.js";
import { type Move, Pricing } from "./prices.js";

const LEVELS = { p5: 0.05, p25: 0.25, p50: 0.5, p75: 0.75, p95: 0.95 };
/** For the shadow prices: nominal seconds, and seconds beyond the search's own limit. */
const BUDGET = { effort: 1, seconds: 1.5 };
const MOST_ROWS = 200_000;

/** A place in the result, and the rows whose price goes there. */
interface Slot {
  readonly path: readonly string[];
  readonly move: Move[number][];
}

/** Rows with the same labels, as the halves of a chain have, share a slot. */
class Slots {
  private readonly byPath = new Map<string, Slot>();

  get all(): Slot[] {
    return [...this.byPath.values()];
  }

  add(path: readonly string[], part: Move[number]): void {
    const key = path.join("\0");
    if (!this.byPath.get(key)?.move.push(part)) this.byPath.set(key, { path, move: [part] });
  }
}

function rowBlocks({ outline, constraints: { names } }: Problem): RowBlock[] {
  const blocks = outline?.requirements.flatMap(({ rows }) => rows) ?? [];
  // A problem may have been built, or changed, in code.
  const fits =
    outline && blocks.every(({ name, first, entries }) => entries?.length === 0 || names[first]?.startsWith(name));
  return fits ? blocks : names.map((name, first) => ({ name, over: [], first, position: [], shift: 1 }));
}

const chanceMove = (row: ChanceRow): Move[number] => [row, row.written?.shift ?? -1];

async function pricesOf(
  problem: Problem,
  x: Float64Array,
  reports: Solution["chance"],
  signal?: AbortSignal,
): Promise<Partial<Solution>> {
  const entries = allChance(problem).filter(({ name }) => Object.hasOwn(reports, name));
  if (problem.constraints.names.length > MOST_ROWS) {
    return { priceNotes: ["The model has too many rows to list their slacks and shadow prices."] };
  }
  const [ordinary, random] = [new Slots(), new Slots()];
  for (const block of rowBlocks(problem)) {
    const { name, position, first, shift } = block;
    for (const [k, labels] of blockLabels(block).entries())
      ordinary.add([name, ...position, ...labels], [first + k, shift]);
  }
  for (const { name, rows } of entries) {
    for (const row of rows) {
      random.add([name, "shadowPrice"], chanceMove(row));
      const labels = row.written?.labels ?? (rows.length > 1 ? [row.name] : []);
      if (labels.length > 0) random.add([name, "rows", ...labels], chanceMove(row));
    }
  }
  const pricing = new Pricing(problem, x, reports);
  const [rows, others] = [ordinary.all, random.all];
  const clock = limitEffort(startClock({ timeLimit: BUDGET.seconds, signal }), BUDGET.effort);
  const { values, notes } = await pricing.of(
    [...rows, ...others].map(({ move }) => move),
    clock,
  );
  const constraints: Record<string, ConstraintReport> = {};
  const { above, below } = pricing.slacks;
  rows.forEach(({ path: [name, ...labels], move }, k) => {
    const slack = Math.min(...move.flatMap(([row]) => (typeof row === "number" ? [above[row], below[row]] : [])));
    if (slack === Infinity) return;
    putNested(constraints, [name, "slack", ...labels], slack);
    putNested(constraints, [name, "shadowPrice", ...labels], values[k]);
  });
  const priced: Record<string, { shadowPrice: number | null; rows?: LabelledPrices }> = {};
  for (const [k, { path }] of others.entries()) putNested(priced, path, values[rows.length + k]);
  const withPrice = ([name, report]: [string, ChanceReport]) => [
    name,
    Object.hasOwn(priced, name) ? { ...report, ...priced[name] } : report,
  ];
  return {
    chance: Object.fromEntries(Object.entries(reports).map(withPrice)),
    ...(rows.length > 0 && { constraints }),
    ...(notes.length > 0 && { priceNotes: notes }),
  };
}

function quantilesOf(problem: Problem, x: Float64Array): Pick<Solution, "quantiles"> {
  if (!problem.definitions?.blocks.some(({ random }) => random)) return {};
  const found = definitionSeries(problem, x, Object.values(LEVELS)).flatMap(({ block, quantiles }) => {
    const nested = (all: Float64Array) =>
      nest([block], (_, k) => (Number.isFinite(all[k]) ? all[k] : undefined))[block.name];
    if (!quantiles || quantiles.some((all) => !all.some(Number.isFinite))) return [];
    const levels = Object.keys(LEVELS).map((level, k) => [level, nested(quantiles[k])]);
    return [[block.name, Object.fromEntries(levels) as Quantiles] as const];
  });
  return found.length > 0 ? { quantiles: Object.fromEntries(found) } : {};
}

/** Adds to a result's plan what binds and at what price, and how its random definitions spread. */
export async function withExplanation<Found extends Result>(
  result: Found,
  problem: Problem,
  { signal }: RunOptions,
): Promise<Found> {
  const { solution } = result;
  if (!solution) return result;
  const started = performance.now();
  const x = pointFromValues(problem, solution.values);
  const explained = {
    ...solution,
    ...(await pricesOf(problem, x, solution.chance, signal)),
    ...quantilesOf(problem, x),
  };
  return { ...result, solution: explained, seconds: result.seconds + (performance.now() - started) / 1000 };
}
