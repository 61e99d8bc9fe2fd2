import type { Label } from "../model-values.js";
import type { Place } from "../place.js";
import type { DataFile, ScenarioFile } from "./keys.js";

export type Warn = (note: string) => void;

/** The entry of a model that a table is read for. */
export interface Owner {
  readonly name: string;
  readonly place: Place;
}

/** One entry of the model that reads from a table. */
export interface TableUse {
  readonly kind: "data" | "scenarios" | "matrix";
  readonly owner: Owner;
  readonly selection: DataFile & ScenarioFile;
}

/** The texts of a key that takes one label or a list of them. */
export function listed(given: Label | readonly Label[] | undefined): string[] {
  return [given ?? []].flat().map((label) => String(label).normalize());
}

export function weightColumnName({ weights }: ScenarioFile): Label | undefined {
  return typeof weights === "object" ? undefined : weights;
}
