import type { Place } from "../place.js";
import type { ScenarioFile } from "../table-keys.js";

/** Refuses keys of a history that make sense only with another. */
export function requireHistory(
  { every, aggregate, period, transform, span, window, stride }: ScenarioFile,
  place: Place,
): void {
  const hasSteps = transform !== undefined && transform !== "none";
  if (every && !aggregate) {
    throw place
      .at("every")
      .fault(`Say with "aggregate" how to combine the rows of each ${every}: sum, mean, min, max, count or last.`);
  }
  if (span !== undefined && !hasSteps) {
    throw place.at("span").fault(`This is the length of a step, so it needs a "transform".`);
  }
  if (stride !== undefined && !hasSteps && window === undefined) {
    throw place
      .at("stride")
      .fault(`This spaces runs of rows, so it needs a "transform" or a "window". For a row each week, give "every".`);
  }
  const { from, to, first, last } = period ?? {};
  if ([from ?? to, first, last].filter((given) => given !== undefined).length > 1) {
    throw place.at("period").fault(`Give dates with "from" and "to", or only one of "first" and "last".`);
  }
}
