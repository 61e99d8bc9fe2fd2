import { type StopOptions, startClock } from "@chancebound/core";
import { loadSolver } from "../linear/runtime.js";
import type { Outcome } from "../outcome.js";
import { normalized, type ScenarioProgram } from "./blocks.js";
import { siftWithHighs } from "./linear.js";
import { Selection } from "./selection.js";

export interface ScenarioOptions extends StopOptions {
  readonly vertex?: boolean;
  readonly gap?: number;
}

export async function solveScenarioProgram(problem: ScenarioProgram, options: ScenarioOptions = {}): Promise<Outcome> {
  const selections = problem.blocks.map((block) => Selection.whole(normalized(block)));
  return siftWithHighs(await loadSolver(), problem.program, selections, { ...options, clock: startClock(options) });
}
