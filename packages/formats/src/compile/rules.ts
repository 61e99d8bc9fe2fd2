import { firstAtLeast, NONE, type VariableBlock } from "@chancebound/core/internal";
import { bindExpression } from "../binding/bind.js";
import { add } from "../expression/arithmetic.js";
import { type Axes, combinations, jointAxes, keyOf, moveTo, moving, sweep, without } from "../expression/axis.js";
import { ALL_ENTRIES, findKey } from "../expression/entries.js";
import type { Columns } from "../expression/leaves.js";
import { attempt, EdgeFault, EntryFault, Source } from "../expression/source.js";
import { Terms } from "../expression/terms.js";
import { createValue, once, type Value } from "../expression/value.js";
import { LIMITS } from "../limits.js";
import type { Variable } from "../model.js";
import { figure, quote } from "../wording.js";
import type { Stated } from "./comparison.js";
import type { Item } from "./context.js";
import { blockOf, givenNumbers } from "./given.js";
import type { Names } from "./names.js";
import type { Reportable } from "./reported.js";

/** The slopes on one expression. */
interface Slopes {
  readonly text: string;
  readonly followed: Value;
  /** The sets that the expression runs over, and the variable does not. */
  readonly further: Axes;
  /** The entries that have a slope, over the variable's sets and then the further ones. */
  readonly keys: Float64Array;
}

/** A variable with `follows`: a constant plus a slope times each of some random expressions. Those are ordinary variables. */
export class DecisionRule {
  readonly value: Value;
  private readonly slopes = once(() => [this.item.entry.follows ?? []].flat().map((text, k) => this.slopesOn(text, k)));

  /** `selection` has the entries that exist, and `first` the column of the first constant. */
  constructor(
    private readonly item: Item<Variable> & { readonly over: Axes },
    private readonly names: Names,
    private readonly selection: () => Omit<Columns, "first">,
    private readonly first: () => number,
  ) {
    const { entry, place, over } = item;
    if (entry.after !== undefined) throw place.at("after").fault(`A variable has "follows" or "after", not both.`);
    if ((entry.type ?? "continuous") !== "continuous") {
      throw place.at("type").fault(`A variable with "follows" is continuous, as a rule is never rounded or clipped.`);
    }
    const support = () => {
      const { selected } = selection();
      return selected && { entries: selected, rest: 0 };
    };
    this.value = createValue([], {
      over,
      hasVariables: true,
      random: true,
      waits: true,
      write: (terms) => this.write(terms),
      support,
    });
  }

  /** The constants, and then the slopes on each expression. */
  blocks(): VariableBlock[] {
    const { name, over, place } = this.item;
    const blocks = [
      { ...blockOf(`${name}.constant`, over, this.selection().keys), rule: { name } },
      ...this.slopes().map(({ text, further, keys }, k) => ({
        ...blockOf(`${name}.slope${k + 1}`, [...over, ...further], keys),
        rule: { name, follows: text },
      })),
    ];
    const taken = blocks.find((block) => this.names.names.has(block.name.normalize()));
    if (taken) throw place.fault(`The name ${quote(taken.name)} is taken already, and this rule needs it.`);
    return blocks;
  }

  /** The variable itself, which results report like a definition. */
  reportable(): Reportable {
    const { name, place, over } = this.item;
    const { keys } = this.selection();
    const terms = new Terms();
    const result = () => {
      this.write(terms);
      return this.names.store.rows.take(terms, 0);
    };
    const entries = keys ? { over, keys } : ALL_ENTRIES;
    return {
      name,
      place,
      value: this.value,
      entries,
      result,
      source: new Source(name, place),
      used: true,
      recursive: false,
    };
  }

  /** Its `min` and `max`, as comparisons. */
  bounds(): Stated[] {
    const { name, entry, place, over } = this.item;
    return (
      [
        ["min", ">=", -Infinity],
        ["max", "<=", Infinity],
      ] as const
    ).flatMap(([key, operator, fallback]) => {
      if (entry[key] === undefined || entry[key] === null) return [];
      const limit = givenNumbers(entry[key], over, place.at(key), this.names, { fallback });
      // An entry that does not exist has no limit.
      const right = createValue([limit], { number: () => (this.position() < 0 ? fallback : limit.number()) });
      const text = typeof entry[key] === "object" ? `its ${key}` : String(entry[key]);
      const source = new Source(`${name} ${operator} ${text}`, place.at(key));
      const difference = add([this.value, right], [1, -1], source.at(0));
      return {
        difference,
        operator,
        left: this.value,
        right,
        side: [],
        texts: [name, text],
        at: 0,
        source,
        position: [key],
      };
    });
  }

  private position(): number {
    const [{ keys }, key] = [this.selection(), keyOf(this.item.over)];
    return keys ? findKey(keys, key) : key;
  }

  private write(terms: Terms): void {
    const { over } = this.item;
    const [from, position] = [terms.length, this.position()];
    if (position < 0) return;
    terms.push(1, this.first() + position);
    let column = this.first() + (this.selection().keys?.length ?? combinations(over));
    for (const { followed, further, keys } of this.slopes()) {
      const base = keyOf(over) * combinations(further);
      moving(further, () => {
        for (let k = firstAtLeast(keys, base); keys[k] < base + combinations(further); k++) {
          const start = terms.length;
          moveTo(further, keys[k] - base);
          followed.write(terms);
          terms.variables.fill(column + k, start, terms.length);
        }
      });
      column += keys.length;
    }
    terms.merge(from);
  }

  private slopesOn(text: string, k: number): Slopes {
    const { entry, place, over, name } = this.item;
    const source = new Source(text, typeof entry.follows === "string" ? place.at("follows") : place.at("follows", k));
    const followed = bindExpression(source, this.names, { random: true, hasHardEdges: true });
    if (followed.hasVariables || !followed.random) {
      const cause = followed.hasVariables ? "holds variables" : "is not random";
      throw source.place.fault(`A rule follows random expressions without variables, but this ${cause}.`);
    }
    const further = without(followed.over, over);
    const all = jointAxes([over, further]);
    if (combinations(all) > LIMITS.entries)
      throw source.place.fault(`This is past the limit of ${figure(LIMITS.entries)} entries.`);
    const [terms, keys] = [new Terms(), [] as number[]];
    source.guard(() =>
      moving(all, () =>
        sweep(all, () => {
          terms.length = 0;
          const fault = this.position() >= 0 && attempt(() => followed.write(terms));
          if (fault instanceof EdgeFault) return;
          if (fault instanceof EntryFault) throw fault;
          if (terms.components.subarray(0, terms.length).some((component) => component !== NONE)) keys.push(keyOf(all));
        }),
      ),
    );
    if (keys.length === 0) {
      const advice = `To follow a running total, give it a name under "define", and lag that.`;
      throw source.place.fault(
        `For every entry of ${quote(name)}, this reaches past an edge or is not random. ${advice}`,
      );
    }
    return { text, followed, further, keys: Float64Array.from(keys) };
  }
}
