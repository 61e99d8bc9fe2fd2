import { NONE, reference } from "@chancebound/core/internal";
import { type Axes, combinations, keyOf } from "./axis.js";
import { EntryTable } from "./entries.js";
import { ExpressionFault, type Spot } from "./source.js";
import { Rows, Terms } from "./terms.js";
import { createValue, isData, type Value } from "./value.js";

/**
 * A term may stand for a whole row of the store, by its `reference`. Such a row has only terms in the variables, only
 * terms in the random components, or only products of both, and the reference stands in that place or in both places.
 */
export type Part = "variables" | "components" | "products";

export const PARTS: readonly Part[] = ["products", "components", "variables"];

/** From here on, a term's variable or component stands for a convex function: see `Atoms`. */
export const FIRST_ATOM = 2 ** 30;

function partOf(variable: number, component: number): Part {
  return component === NONE ? "variables" : variable === NONE ? "components" : "products";
}

/** The definition or running total that a row was made for. */
export interface Owner {
  readonly name: string;
  readonly over: Axes;
}

/** The rows that a model's expressions share. */
export class Store {
  readonly rows = new Rows();
  /** For each row in the variables that terms refer to, its owner and the owner's entry. */
  readonly owners: (Owner | undefined)[] = [];
  readonly ownerKeys: number[] = [];
  /** For each random row that terms refer to, the row of its expectation, or the reason why it has none. */
  private readonly means = new Map<number, number | string>();
  /** Rewrites the terms inside `mean`, from `from` on, whose expectation is not that of their random components. */
  beforeMeans: ((terms: Terms, from: number) => void) | undefined;
  /** Whether any expression has asked for a mean or a spread of something random. */
  takesMeans = false;
  private readonly scratch = new Terms();

  /** `meanOf` gives a random component's expectation, for an atom as a row, or the reason why it has none. */
  constructor(private readonly meanOf: (component: number) => number | string) {}

  /** Takes terms off a stack as a row of at most one term for each part, which refers to any others. */
  takeShortened(terms: Terms, from: number, owner: Owner): number {
    const end = terms.length;
    for (const part of PARTS) {
      const start = terms.length;
      for (let t = from; t < end; t++) {
        if (!Number.isFinite(terms.coefficients[t])) {
          throw new ExpressionFault(`A coefficient of ${owner.name} is infinite, or too large to compute.`);
        }
        if (partOf(terms.variables[t], terms.components[t]) !== part) continue;
        terms.push(terms.coefficients[t], terms.variables[t], terms.components[t]);
      }
      if (terms.length - start < 2) continue;
      const row = this.rows.take(terms, start);
      if (part === "variables") this.own(row, owner);
      else this.means.set(row, this.meanRow(row, owner));
      terms.push(1, part === "components" ? NONE : reference(row), part === "variables" ? NONE : reference(row));
    }
    terms.merge(end);
    const row = this.rows.take(terms, end);
    terms.length = from;
    return row;
  }

  /** The rows in the random components alone that terms refer to, in order. */
  randomTotals(): number[] {
    return [...this.means.keys()].filter((row) => this.rows.variables[this.rows.starts[row]] === NONE);
  }

  /** The expectation of one of those, or NaN. */
  meanOfTotal(row: number): number {
    const { starts, coefficients } = this.rows;
    const mean = this.means.get(row);
    if (typeof mean !== "number") return NaN;
    return starts[mean + 1] > starts[mean] ? coefficients[starts[mean]] : 0;
  }

  /** The same value, which works out each entry only once. */
  remembered(value: Value): Value {
    const size = combinations(value.over);
    const known = new EntryTable(size);
    return createValue([value], {
      labelOf: value.labelOf,
      number: () => known.get(keyOf(value.over)) ?? known.set(keyOf(value.over), value.number()),
      write: (terms) => {
        const key = keyOf(value.over);
        const from = terms.length;
        let row = known.get(key);
        if (row === undefined) {
          value.write(terms);
          row = known.set(key, this.rows.take(terms, from));
        }
        terms.pushRow(this.rows, row);
      },
      support: value.support,
      work: (entries) => Math.max(entries, value.work(Math.min(entries, size))),
    });
  }

  expectation(body: Value, spot: Spot): Value {
    if (isData(body)) return body;
    const write = (terms: Terms) => {
      const from = terms.length;
      body.write(terms);
      this.beforeMeans?.(terms, from);
      const obstacle = this.takeMeans(terms, from);
      if (obstacle) throw spot.fault(obstacle);
    };
    const terms = new Terms();
    const number = () => {
      const from = terms.length;
      write(terms);
      const mean = terms.length > from ? terms.coefficients[from] : 0;
      terms.length = from;
      return mean;
    };
    return createValue([body], { random: false, waits: false, number, write, support: body.support });
  }

  /** Replaces the terms from `from` on by their expectation. Returns the reason if there is none. */
  private takeMeans(terms: Terms, from: number): string | undefined {
    const end = terms.length;
    for (let t = from; t < end; t++) {
      const [coefficient, variable, component] = [terms.coefficients[t], terms.variables[t], terms.components[t]];
      const mean =
        component < NONE ? this.means.get(reference(component)) : component === NONE ? 1 : this.meanOf(component);
      if (typeof mean !== "number") return mean;
      if (component >= NONE && component < FIRST_ATOM) terms.push(coefficient * mean, variable);
      else {
        const start = terms.length;
        terms.pushRow(this.rows, mean);
        terms.scale(start, coefficient);
        if (variable !== component) terms.variables.fill(variable, start, terms.length);
      }
    }
    terms.remove(from, end);
    terms.merge(from);
    return undefined;
  }

  private own(row: number, owner: Owner): void {
    while (this.owners.length <= row) {
      this.owners.push(undefined);
      this.ownerKeys.push(0);
    }
    this.owners[row] = owner;
    this.ownerKeys[row] = keyOf(owner.over);
  }

  /** The row that holds the expectation of a row, or the reason why it has none. */
  meanRow(row: number, owner: Owner): number | string {
    this.scratch.length = 0;
    this.scratch.pushRow(this.rows, row);
    return this.takeMeans(this.scratch, 0) ?? this.takeShortened(this.scratch, 0, owner);
  }
}
