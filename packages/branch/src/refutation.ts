import { type Clock, limitEffort, type ScenarioModel } from "@chancebound/core";
import { narrowFully, startNarrowing } from "@chancebound/improve";
import { Tree, type Verdict } from "./tree.js";

export interface Range {
  /** Only solutions whose objective lies from `floor` to `ceiling` are sought. */
  readonly floor: number;
  readonly ceiling: number;
  /** A good point, if one is known. */
  readonly near: Float64Array | undefined;
}

/** Narrows a model for at most `effort` and opens a tree on it. Undefined if narrowing leaves no solution. */
export async function openTree(
  model: ScenarioModel,
  range: Range,
  effort: number,
  clock: Clock,
): Promise<Tree | undefined> {
  const share = limitEffort(clock, effort);
  const narrowing = await narrowFully(await startNarrowing(model, { ...range, clock: share }), share);
  return narrowing && Tree.open(narrowing, clock);
}

/** Finds a solution in the range or proves that there is none, within `effort`. */
export async function refute(model: ScenarioModel, range: Range, effort: number, clock: Clock): Promise<Verdict> {
  const share = limitEffort(clock, effort);
  const tree = await openTree(model, range, 0.7 * effort, share);
  return tree ? tree.advance(share).finally(() => tree.dispose()) : { status: "refuted" };
}
