import { InputError, type Problem, printable } from "@chancebound/core/internal";
import { closest, distance } from "fastest-levenshtein";
import type { RunOptions, SearchOptions } from "./settings.js";

/** Every key of an options type. A key that is added to the type does not compile until it is listed. */
export type OptionNames<Options> = Record<keyof Options, true>;

export const RUN_OPTIONS: OptionNames<RunOptions> = {
  timeLimit: true,
  confidence: true,
  seed: true,
  workers: true,
  signal: true,
  onProgress: true,
};

export const SEARCH_OPTIONS: OptionNames<SearchOptions> = { ...RUN_OPTIONS, gap: true, methods: true };

function requireProblem(problem: unknown, caller: string): void {
  const { variables, chance, then } = Object(problem);
  if (variables?.lower instanceof Float64Array && Array.isArray(chance)) return;
  const remedy =
    typeof then === "function"
      ? "this is a promise: await it first"
      : `pass a model through defineModel first, as in ${caller}(await defineModel(model)), or a file through readModel`;
  throw new InputError(`${caller} takes a compiled problem; ${remedy}.`);
}

/** Checks a public function's arguments. An unknown option is only a warning, which the returned problem carries. */
export function checkArguments(
  caller: string,
  problem: Problem,
  options: object,
  names: Record<string, true>,
): Problem {
  requireProblem(problem, caller);
  if (typeof options !== "object" || options === null)
    throw new InputError(`The options of ${caller} must be an object.`);
  const known = Object.keys(names);
  const fold = (name: string) => name.toLowerCase().replace(/[-_]/g, "");
  const warnings = Object.entries(options).flatMap(([name, value]) => {
    if (value === undefined || known.includes(name)) return [];
    const nearest = closest(fold(name), known.map(fold));
    const advice =
      distance(fold(name), nearest) <= nearest.length / 2
        ? `Did you mean "${known.find((one) => fold(one) === nearest)}"?`
        : `Its options are ${known.join(", ")}.`;
    return `${caller} has no option "${printable(name)}", so it was ignored. ${advice}`;
  });
  return warnings.length > 0 ? { ...problem, warnings: [...(problem.warnings ?? []), ...warnings] } : problem;
}
