import type { Label } from "../model-values.js";
import type { Place } from "../place.js";
import type { DataFile, ScenarioFile } from "../table-keys.js";
import { setNames } from "../values/sets.js";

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

export function weightColumnName({ weights }: ScenarioFile): Label | undefined {
  return typeof weights === "object" || weights === "equal" ? undefined : weights;
}

/** The sets whose labels are in the table. That of a window counts rows instead. */
export function tableSets({ selection }: TableUse): string[] {
  return setNames(selection.over).filter((name) => name !== setNames(selection.window)[0]);
}

/** `na: []` says that no value is a code or a slip, however far it lies from the others. */
export function takesAllAsWritten({ na }: Pick<ScenarioFile, "na">): boolean {
  return Array.isArray(na) && na.length === 0;
}
