import { type Clock, limitEffort, type ScenarioModel, type ScenarioTable } from "@chancebound/core/internal";
import { narrowFully, startNarrowing } from "@chancebound/improve/internal";
import { impliedBox, withObjectiveLimits } from "@chancebound/solver/internal";
import { Cells, dimensionOf } from "./cells.js";
import type { Prover, Verdict } from "./prover.js";
import { Tree } from "./tree.js";

export interface Range {
  /** Only solutions whose objective lies from `floor` to `ceiling` are sought. */
  readonly floor: number;
  readonly ceiling: number;
  /** A good point, if one is known. */
  readonly near: Float64Array | undefined;
}

const MAX_CELL_VARIABLES = 12;
const MAX_CELL_DIMENSION = 6;

/** About how many of the table's scenarios may fail. */
export function failuresOf({ budget, weights }: ScenarioTable): number {
  return (budget * weights.length) / weights.reduce((sum, weight) => sum + weight, 0) || 0;
}

/** Cells multiply with the dimension, and a tree's nodes with the number of failures. */
function suitsCells({ program, tables }: ScenarioModel, { floor, ceiling }: Range): boolean {
  const dimension = dimensionOf(program) - Number(floor === ceiling);
  const failures = tables.reduce((sum, table) => sum + failuresOf(table), 0);
  return program.cost.length <= MAX_CELL_VARIABLES && dimension <= MAX_CELL_DIMENSION && failures > 10 + dimension ** 2;
}

function openCells({ program, tables }: ScenarioModel): Cells | undefined {
  const { lower, upper } = impliedBox(program);
  const finite = lower.every((side, j) => upper[j] - side < 1e6);
  return finite ? new Cells({ program: { ...program, lower, upper }, tables }) : undefined;
}

/** Spends at most `effort` on narrowing the model first. Undefined if that leaves no solution. */
export async function openProver(
  model: ScenarioModel,
  range: Range,
  effort: number,
  clock: Clock,
): Promise<Prover | undefined> {
  const fewVariables = suitsCells(model, range);
  const cells =
    fewVariables && openCells({ ...model, program: withObjectiveLimits(model.program, range.ceiling, range.floor) });
  if (cells) return cells;
  const share = limitEffort(clock, effort);
  const narrowing = await narrowFully(await startNarrowing(model, { ...range, clock: share }), share);
  return narrowing && ((fewVariables && openCells(narrowing.model)) || Tree.open(narrowing, clock));
}

/** Finds a solution in the range or proves that there is none, within `effort`. */
export async function refute(model: ScenarioModel, range: Range, effort: number, clock: Clock): Promise<Verdict> {
  const share = limitEffort(clock, effort);
  const prover = await openProver(model, range, 0.7 * effort, share);
  return prover ? prover.advance(share).finally(() => prover.dispose()) : { status: "refuted" };
}
