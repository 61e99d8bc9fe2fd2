import type { ChanceBlock, DefinitionBlock, Outline, Requirement, RowBlock, Sides } from "@chancebound/core/internal";
import { type Axes, moveTo } from "../expression/axis.js";
import { attempt, EntryFault } from "../expression/source.js";
import type { Store } from "../expression/store.js";
import { Terms } from "../expression/terms.js";
import type { Value } from "../expression/value.js";
import type { Model } from "../model.js";
import { type Comparison, limitSign } from "./comparison.js";
import { blockOf } from "./given.js";

/** Sides are kept only to be drawn, so they get no more terms than this in all. */
const MOST_SIDE_TERMS = 300_000;

const asText = (given: unknown) => (given === undefined || given === null ? undefined : String(given));

function unitsOf({ variables, define }: Model): Map<string, string> {
  const entries = [variables, define].flatMap((section) => Object.entries(section ?? {}));
  return new Map(
    entries.flatMap(([name, entry]) => (typeof entry === "object" && entry?.unit ? [[name, entry.unit]] : [])),
  );
}

/** Notes how the requirements were written, as they are compiled. */
export class Outliner {
  readonly sideBlocks: DefinitionBlock[] = [];
  readonly compared: Sides[] = [];
  private readonly requirements: (Requirement & { rows: RowBlock[] })[] = [];
  private rowCount = 0;
  private sideTerms = 0;

  constructor(private readonly store: Store) {}

  addBaseRow(name: string): void {
    const block = { name, over: [], first: this.rowCount++, position: [], shift: 1 } as const;
    this.requirements.push({ name, written: [], rows: [block], chanceRows: [], entries: [] });
  }

  addConstraint(
    name: string,
    comparisons: readonly Comparison[],
    entries: string[] = [],
    chanceRows: ChanceBlock[] = [],
  ): void {
    const written = [...new Set(comparisons.map(({ source }) => source))].map(({ text }) => text.trim());
    this.requirements.push({ name, written, rows: [], chanceRows, entries });
  }

  /** The next ordinary rows, which belong to the latest constraint. */
  addRows(comparison: Comparison, keys: Float64Array): void {
    const { name, rows } = this.requirements[this.requirements.length - 1];
    const { over, position } = comparison;
    rows.push({ ...blockOf(name, over, keys), first: this.rowCount, position, shift: limitSign(comparison) });
    this.rowCount += keys.length;
  }

  /** `each` has the sets over which there is a chance constraint for each label. Without it, each row is one. */
  addChance(
    name: string,
    comparisons: readonly Comparison[],
    constraints: readonly { name: string }[],
    each?: Axes,
  ): void {
    const entries = constraints.map((constraint) => constraint.name);
    const blocks = comparisons.map(({ over, keys, position, side }): ChanceBlock => {
      const named = (each ?? over).map((axis) => over.indexOf(axis));
      return { ...blockOf(name, over, keys), position, named, ...(!each && { side }) };
    });
    this.addConstraint(name, comparisons, entries, blocks);
    for (const source of new Set(comparisons.map((one) => one.source))) {
      this.addSides(
        name,
        comparisons.filter((one) => one.source === source),
      );
    }
  }

  outline(model: Model, sides: Outline["sides"]): Outline {
    const [name, description, unit] = [model.name, model.description, model.unit].map(asText);
    const { requirements, store } = this;
    return { name, description, unit, units: unitsOf(model), requirements, sides, takesMeans: store.takesMeans };
  }

  private addSides(requirement: string, chain: readonly Comparison[]): void {
    const [{ left, texts, operator }] = chain;
    const { over, keys } = chain.reduce((widest, one) => (one.keys.length > widest.keys.length ? one : widest));
    const values = [left, ...chain.map(({ right }) => right)];
    const names = [texts[0], ...chain.map((one) => one.texts[1])];
    const work = values.reduce((sum, value) => sum + value.work(keys.length), 0);
    const linesUp = values.every((value) => value.over.every((axis) => over.includes(axis)));
    if (!linesUp || keys.length === 0 || this.sideTerms + work > MOST_SIDE_TERMS) return;
    const blocks = values.flatMap((value, k) => this.side(names[k], value, over, keys) ?? []);
    if (blocks.length < values.length) return;
    const positions = blocks.map((block) => this.sideBlocks.push(block) - 1);
    this.compared.push({ requirement, blocks: operator === "<=" ? positions : positions.reverse() });
  }

  private side(name: string, value: Value, over: Axes, keys: Float64Array): DefinitionBlock | undefined {
    const terms = new Terms();
    const rows = new Int32Array(keys.length);
    for (const [k, key] of keys.entries()) {
      moveTo(over, key);
      if (attempt(() => value.write(terms)) instanceof EntryFault) return undefined;
      this.sideTerms += terms.length;
      if (this.sideTerms > MOST_SIDE_TERMS) return undefined;
      rows[k] = this.store.rows.take(terms, 0);
    }
    return { ...blockOf(name, over, keys), random: value.random, rows };
  }
}
