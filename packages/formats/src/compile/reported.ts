import { type DefinitionBlock, type Definitions, NONE, reference } from "@chancebound/core/internal";
import type { Atoms } from "../convex/atoms.js";
import { keyOf, labelsAt, moveTo, without } from "../expression/axis.js";
import { extend } from "../expression/entries.js";
import { attempt, EntryFault } from "../expression/source.js";
import type { Store } from "../expression/store.js";
import { Rows, Terms } from "../expression/terms.js";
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

  /** A random definition with a convex term is not affine, so its rows hold only its mean. */
  private meansOnly({ name, place, value }: Reportable, keys: number[], rows: number[]): DefinitionBlock | undefined {
    const means = rows.map((row) => this.store.meanRow(row, { name, over: value.over }));
    if (means.every((mean) => typeof mean === "number")) {
      const block = blockOf(name, value.over, new Float64Array(keys));
      return { ...block, random: true, meanOnly: true, rows: new Int32Array(means) };
    }
    place.warn(`Results leave out ${quote(name)}, as its mean has no closed form.`);
    return undefined;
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
    if (random && rows.some((row) => this.atoms.isInRow(row))) return this.meansOnly(definition, keys, rows);
    const limits = this.limits.get(value);
    const side = (which: Side) => Int32Array.from(keys, (key) => limits?.[which].get(key) ?? -1);
    return {
      ...blockOf(name, over, new Float64Array(keys)),
      random,
      rows: new Int32Array(rows),
      ...(limits &&
        limits.lower.size + limits.upper.size > 0 && { limits: { lower: side("lower"), upper: side("upper") } }),
    };
  }
}

/** Keeps those rows of the store that the blocks and the auxiliary variables need. */
export function packDefinitions(
  { rows }: Store,
  blocks: readonly DefinitionBlock[],
  auxiliary: Int32Array,
): Definitions {
  const { starts, variables, components, coefficients } = rows;
  const roots = [
    auxiliary,
    ...blocks.flatMap(({ rows: own, limits }) => (limits ? [own, limits.lower, limits.upper] : [own])),
  ];
  const needed = new Uint8Array(rows.count);
  for (const root of roots) for (const row of root) if (row >= 0) needed[row] = 1;
  for (let row = rows.count - 1; row >= 0; row--) {
    for (let t = starts[row]; needed[row] && t < starts[row + 1]; t++) {
      if (variables[t] < NONE) needed[reference(variables[t])] = 1;
      if (components[t] < NONE) needed[reference(components[t])] = 1;
    }
  }
  const kept = new Rows();
  const renumbered = new Int32Array(rows.count);
  const moved = (index: number) => (index < NONE ? reference(renumbered[reference(index)]) : index);
  needed.forEach((isNeeded, row) => {
    if (!isNeeded) return;
    for (let t = starts[row]; t < starts[row + 1]; t++) {
      // A row of products is one factor, though the store refers to it in both places.
      const once = variables[t] < NONE && variables[t] === components[t];
      kept.push(coefficients[t], once ? NONE : moved(variables[t]), moved(components[t]));
    }
    renumbered[row] = kept.endRow();
  });
  for (const root of roots) root.set(root.map((row) => (row < 0 ? row : renumbered[row])));
  return {
    starts: new Int32Array(kept.starts),
    variables: kept.variables.slice(0, kept.length),
    components: kept.components.slice(0, kept.length),
    coefficients: kept.coefficients.slice(0, kept.length),
    blocks,
    auxiliary,
  };
}
