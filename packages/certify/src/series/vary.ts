import { InputError, origins, type Problem, type VariedResult } from "@chancebound/core/internal";
import { withExplanation } from "../explain/explain.js";
import type { SearchOptions } from "../settings.js";
import { type Step, solveSeries } from "./series.js";

export type Varied = Readonly<Record<string, readonly unknown[]>>;

/** `sweep` over the values of one input. `warnings` are those about the call itself. */
export async function sweepValues(
  given: Problem,
  vary: Varied,
  options: SearchOptions,
  warnings: readonly string[],
): Promise<VariedResult> {
  const started = performance.now();
  const [[name, values] = [], ...others] = Object.entries(Object(vary));
  if (name === undefined || others.length > 0 || !Array.isArray(values) || values.length === 0) {
    throw new InputError("A sweep varies one name over a list of values, such as { budget: [400, 500] }.");
  }
  const origin = origins.get(given);
  if (!origin) {
    throw new InputError(
      "Only a problem as readModel, parseModel or defineModel gave it can be read again with other values.",
    );
  }
  const steps = values.map(
    (value): Step<VariedResult["levels"][number]> =>
      async () => {
        const problem = await origin.withSet({ [name]: value });
        return {
          problem,
          finish: (result) =>
            withExplanation({ value, ...result, warnings: [...result.warnings, ...warnings] }, problem, options),
        };
      },
  );
  const levels = await solveSeries(steps, options);
  return { format: 1, sense: given.sense, name, levels, seconds: (performance.now() - started) / 1000 };
}
