import type { DefinitionBlock, RandomSource } from "@chancebound/core/internal";
import type { Atoms } from "../convex/atoms.js";
import { keyOf, labelsAt, moveTo, without } from "../expression/axis.js";
import { extend } from "../expression/entries.js";
import { attempt, EntryFault } from "../expression/source.js";
import type { Store } from "../expression/store.js";
import { Terms } from "../expression/terms.js";
import { isData, type Value } from "../expression/value.js";
import { indexedName } from "../labels.js";
import { LIMITS } from "../limits.js";
import { figure, quote, quoteSome } from "../wording.js";
import type { Comparison } from "./comparison.js";
import type { Definition } from "./definitions.js";
import { blockOf } from "./variables.js";

type Side = "lower" | "upper";

/** A definition, or what results treat as one. */
export type Reportable = Pick<
  Definition,
  "name" | "place" | "source" | "value" | "entries" | "result" | "used" | "recursive"
>;

/** Gathers what results say of the definitions, as rows of the store. */
export class Reported {
  private readonly limits = new Map<Value, Record<Side, Map<number, number>>>();
  private readonly terms = new Terms();

  constructor(
    private readonly definitions: readonly Reportable[],
    private readonly store: Store,
    private readonly atoms: Atoms,
    private readonly sources: readonly RandomSource[],
  ) {
    for (const { value } of definitions)
      if (value.random) this.limits.set(value, { lower: new Map(), upper: new Map() });
  }

  /** Notes the first limit that is set on each side of each entry of a random definition. */
  readonly notice = ({ left, right, operator, over, keys, dropped }: Comparison): void => {
    const [subject, limit] = this.limits.has(left) ? [left, right] : [right, left];
    const rows = this.limits.get(subject)?.[(subject === left) === (operator === ">=") ? "lower" : "upper"];
    if (!rows || limit.random || without(limit.over, subject.over).length > 0) return;
    keys.forEach((key, k) => {
      moveTo(over, key);
      if (!dropped.has(k) && !rows.has(keyOf(subject.over))) rows.set(keyOf(subject.over), this.rowOf(limit));
    });
  };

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
    if (isCounted || !value.random || !rows.some((row) => this.atoms.isInRow(row))) return {};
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

    const limits = this.limits.get(value);
    const side = (which: Side) => Int32Array.from(keys, (key) => limits?.[which].get(key) ?? -1);
    return {
      ...blockOf(name, over, new Float64Array(keys)),
      random,
      rows: new Int32Array(rows),
      ...this.closedMeans(definition, rows),
      ...(limits &&
        limits.lower.size + limits.upper.size > 0 && { limits: { lower: side("lower"), upper: side("upper") } }),
    };
  }
}
