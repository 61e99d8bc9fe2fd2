import { InputError, isLinear, type Problem, restsOnSample, startClock } from "@chancebound/core/internal";
import { checkArguments, type OptionNames, RUN_OPTIONS } from "./arguments.js";
import { exportedForm } from "./later.js";
import type { RunOptions } from "./settings.js";
import type { StrengthenedModel } from "./tables/strengthen.js";
import { requireAffineRows } from "./terms/refusals.js";

/** The options of `strengthenedModel`. */
export interface StrengthenedOptions extends RunOptions {
  /** `mip` keeps the scenarios' variables binary, and `lp` relaxes all whole-number rules. */
  readonly method: "lp" | "mip";
}

const OPTIONS: OptionNames<StrengthenedOptions> = { ...RUN_OPTIONS, method: true };

/**
 * The scenario model for another solver, with limits L as small as we can prove. They may rest on a solution of ours as
 * a cutoff, so the program keeps the optimum but not every worse solution. With later decisions it is the extensive form.
 */
export async function strengthenedModel(given: Problem, options: StrengthenedOptions): Promise<StrengthenedModel> {
  const problem = checkArguments("strengthenedModel", given, options, OPTIONS);
  const { method } = options;
  if (method !== "lp" && method !== "mip") throw new InputError(`The method must be lp or mip, not "${method}".`);
  if (restsOnSample(problem)) {
    const cause = "another solver would fit the rows, and its plan would not hold beyond them";
    throw new InputError(`A model with "sample" cannot be exported: ${cause}. Without "sample", it can.`);
  }
  requireAffineRows(problem, "The export", true);
  if (problem.later) return exportedForm(problem, method, startClock(options));
  const { strengthen } = await import("./tables/strengthen.js");
  if (isLinear(problem)) return strengthen(problem, method, options);
  const { linearEquivalent, asWritten } = await import("./convex/export.js");
  const linear = linearEquivalent(problem);
  return linear.chance.length > 0 ? strengthen(linear, method, options) : asWritten(linear, method);
}
