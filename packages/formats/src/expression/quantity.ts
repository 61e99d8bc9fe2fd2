import { NONE } from "@chancebound/core/internal";
import { entryCount, type LabelSet } from "../labels.js";
import { Rows } from "./terms.js";

export { NONE };

/** A random quantity: for each entry over some sets, a row of terms in the random components. */
export interface Quantity {
  readonly over: readonly LabelSet[];
  readonly rows: Rows;
}

/** Collects a quantity entry by entry. */
export class QuantityBuilder {
  private readonly rows = new Rows();

  constructor(
    private readonly over: readonly LabelSet[],
    capacity: number,
  ) {
    this.rows.reserve(capacity);
  }

  add(coefficient: number, variable: number, component: number): void {
    this.rows.push(coefficient, variable, component);
  }

  endEntry(): void {
    this.rows.merge(this.rows.starts[this.rows.count]);
    this.rows.endRow();
  }

  build(): Quantity {
    return { over: this.over, rows: this.rows };
  }
}

export function componentsFrom(over: readonly LabelSet[], first: number): Quantity {
  const count = entryCount(over);
  const builder = new QuantityBuilder(over, count);
  for (let entry = 0; entry < count; entry++) {
    builder.add(1, NONE, first + entry);
    builder.endEntry();
  }
  return builder.build();
}
