import { type Clock, limitEffort } from "@chancebound/core/internal";
import {
  presolve,
  presolveFully,
  type ScenarioModel,
  type ScenarioTable,
  withObjectiveRange,
} from "@chancebound/scenarios/internal";
import { impliedBox } from "@chancebound/solver/internal";
import { Cells, dimensionOf } from "./cells.js";
import type { FeasibilitySearch, Refutation } from "./feasibility-search.js";
import { type DivisibleSearch, ParallelSearch } from "./parallel-search.js";
import { Tree } from "./tree.js";

export interface Range {
  /** Only solutions whose objective lies from `floor` to `cutoff` are sought. */
  readonly floor: number;
  readonly cutoff: number;
  /** A good point, if one is known. */
  readonly near: Float64Array | undefined;
  /** If given, a long search is divided, and this many threads work on it. */
  readonly threads?: number;
}

const MAX_CELL_VARIABLES = 12;
const MAX_CELL_DIMENSION = 6;

/** About how many of the table's scenarios may fail. */
export function failuresOf({ budget, weights }: ScenarioTable): number {
  return (budget * weights.length) / weights.reduce((sum, weight) => sum + weight, 0) || 0;
}

/** Cells multiply with the dimension, and a tree's nodes with the number of failures. */
function suitsCells({ program, tables }: ScenarioModel, { floor, cutoff }: Range): boolean {
  const dimension = dimensionOf(program) - Number(floor === cutoff);
  const failures = tables.reduce((sum, table) => sum + failuresOf(table), 0);
  return program.cost.length <= MAX_CELL_VARIABLES && dimension <= MAX_CELL_DIMENSION && failures > 10 + dimension ** 2;
}

function openCells({ program, tables }: ScenarioModel): Cells | undefined {
  const { lower, upper } = impliedBox(program);
  const finite = lower.every((side, j) => upper[j] - side < 1e6);
  return finite ? new Cells({ program: { ...program, lower, upper }, tables }) : undefined;
}

/** Spends at most `effort` on presolving the model first. Undefined if that leaves no solution. */
export async function openFeasibilitySearch(
  model: ScenarioModel,
  range: Range,
  effort: number,
  clock: Clock,
): Promise<FeasibilitySearch | undefined> {
  const { threads, ...objective } = range;
  const divisible = <Root, Node>(search: DivisibleSearch<Root, Node>) =>
    threads ? new ParallelSearch(search, threads) : search;
  const fewVariables = suitsCells(model, range);
  const cells =
    fewVariables && openCells({ ...model, program: withObjectiveRange(model.program, range.cutoff, range.floor) });
  if (cells) return divisible(cells);
  const share = limitEffort(clock, effort);
  const presolved = await presolveFully(await presolve(model, { ...objective, clock: share }), share);
  if (!presolved) return undefined;
  const closedCells = fewVariables && openCells(presolved.model);
  return closedCells ? divisible(closedCells) : divisible(await Tree.open(presolved, clock));
}

/** Finds a solution in the range or proves that there is none, within `effort`. */
export async function refute(model: ScenarioModel, range: Range, effort: number, clock: Clock): Promise<Refutation> {
  const share = limitEffort(clock, effort);
  const tree = await openFeasibilitySearch(model, range, 0.7 * effort, share);
  return tree ? tree.advance(share).finally(() => tree.dispose()) : { status: "refuted" };
}
