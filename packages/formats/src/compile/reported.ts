import type { DefinitionBlock, RandomSource } from "@chancebound/core/internal";
import { indexedName } from "@chancebound/core/internal";
import type { Atoms } from "../convex/atoms.js";
import { labelsAt, moveTo } from "../expression/axis.js";
import { extend } from "../expression/entries.js";
import { attempt, EntryFault } from "../expression/source.js";
import type { Store } from "../expression/store.js";
import { Terms } from "../expression/terms.js";
import { isData, type Value } from "../expression/value.js";
import { LIMITS } from "../limits.js";
import { figure, quote, quoteSome } from "../wording.js";
import type { Definition } from "./definitions.js";
import { blockOf } from "./given.js";

/** A definition, or what results treat as one. */
export type Reportable = Pick<
  Definition,
  "name" | "place" | "source" | "value" | "entries" | "result" | "used" | "recursive"
>;

/** Gathers what results say of the definitions, as rows of the store. */
export class Reported {
  private readonly terms = new Terms();

  constructor(
    private readonly definitions: readonly Reportable[],
    private readonly store: Store,
    private readonly atoms: Atoms,
    private readonly sources: readonly RandomSource[],
  ) {}

  blocks(): DefinitionBlock[] {
    return this.definitions.flatMap((definition) => definition.source.guard(() => this.block(definition)) ?? []);
  }

  private rowOf(value: Value): number {
    value.write(this.terms);
    return this.store.rows.take(this.terms, 0);
  }

  /** On laws, the mean of a definition that is not affine may have a closed form. On one table it is counted. */
  private closedMeans({ name, place, value }: Reportable, rows: readonly number[]): Pick<DefinitionBlock, "means"> {
    const isCounted = this.sources.length === 1 && this.sources[0].kind === "table";
    if (
      isCounted ||
      !value.random ||
      !(this.atoms.derived.list.length > 0 || rows.some((row) => this.atoms.isInRow(row)))
    )
      return {};
    const means = rows.map((row) => this.store.meanRow(row, { name, over: value.over }));
    if (means.every((mean) => typeof mean === "number")) return { means: new Int32Array(means) };
    if (this.sources.some(({ kind }) => kind === "laws")) {
      place.warn(`The mean of ${quote(name)} has no closed form, so results may give an estimate from draws.`);
    }
    return {};
  }

  private block(definition: Reportable): DefinitionBlock | undefined {
    const { name, place, value } = definition;
    const { over, random } = value;
    const listed = extend(definition.entries, over);
    if (!listed || listed.keys.length > LIMITS.rows) {
      place.warn(`${quote(name)} has more than ${figure(LIMITS.rows)} entries, so results leave it out.`);
      return undefined;
    }
    const [keys, rows]: number[][] = [[], []];
    const undefinedAt: string[] = [];
    const present = () => (isData(value) ? this.rowOf(value) : definition.result());
    for (const key of listed.keys) {
      moveTo(over, key);
      const row = attempt(present);
      if (!(row instanceof EntryFault)) {
        keys.push(key);
        rows.push(row);
        continue;
      }
      // The model is sound if it uses the definition, but not at this entry.
      if (!definition.used || definition.recursive) throw row;
      undefinedAt.push(indexedName(name, labelsAt(over)));
    }
    if (undefinedAt.length > 0) {
      place.warn(`Results leave out ${quoteSome(undefinedAt, 4)}, as there is no value. Say so with "where".`);
    }

    return {
      ...blockOf(name, over, new Float64Array(keys)),
      random,
      rows: new Int32Array(rows),
      ...this.closedMeans(definition, rows),
    };
  }
}
