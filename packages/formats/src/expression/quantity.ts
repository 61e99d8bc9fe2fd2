import { entryCount, type LabelSet } from "../labels.js";

/** Stands for the variable or the random component of a term that has none. */
export const NONE = -1;

/**
 * For each entry over some sets, a sum of terms coefficient · ξ[component] · x[variable]. Entry e owns the terms from
 * `starts[e]` up to `starts[e + 1]`. They are distinct, not zero, and sorted by component and then by variable.
 */
export interface Quantity {
  readonly over: readonly LabelSet[];
  readonly starts: Int32Array;
  readonly variables: Int32Array;
  readonly components: Int32Array;
  readonly coefficients: Float64Array;
}

/** Collects a quantity entry by entry. */
export class QuantityBuilder {
  private readonly starts: Int32Array;
  private readonly variables: Int32Array;
  private readonly components: Int32Array;
  private readonly coefficients: Float64Array;
  private entries = 0;
  private length = 0;
  private sorted = true;

  constructor(
    private readonly over: readonly LabelSet[],
    capacity: number,
  ) {
    this.starts = new Int32Array(entryCount(over) + 1);
    this.variables = new Int32Array(capacity);
    this.components = new Int32Array(capacity);
    this.coefficients = new Float64Array(capacity);
  }

  add(coefficient: number, variable: number, component: number): void {
    if (coefficient === 0) return;
    const t = this.length++;
    this.coefficients[t] = coefficient;
    this.variables[t] = variable;
    this.components[t] = component;
    if (t > this.starts[this.entries] && this.compare(t - 1, t) >= 0) this.sorted = false;
  }

  addEntry({ starts, coefficients, variables, components }: Quantity, entry: number, scale = 1): void {
    for (let t = starts[entry]; t < starts[entry + 1]; t++) {
      this.add(scale * coefficients[t], variables[t], components[t]);
    }
  }

  endEntry(): void {
    if (!this.sorted) this.mergeLikeTerms(this.starts[this.entries]);
    this.sorted = true;
    this.starts[++this.entries] = this.length;
  }

  build(): Quantity {
    return {
      over: this.over,
      starts: this.starts,
      variables: this.variables.subarray(0, this.length),
      components: this.components.subarray(0, this.length),
      coefficients: this.coefficients.subarray(0, this.length),
    };
  }

  private compare(s: number, t: number): number {
    return this.components[s] - this.components[t] || this.variables[s] - this.variables[t];
  }

  private mergeLikeTerms(first: number): void {
    const order = new Int32Array(this.length - first).map((_, k) => first + k).sort((s, t) => this.compare(s, t));
    const variables = order.map((t) => this.variables[t]);
    const components = order.map((t) => this.components[t]);
    const coefficients = new Float64Array(order.length).map((_, k) => this.coefficients[order[k]]);
    this.length = first;
    for (let k = 0, next = 0; k < order.length; k = next) {
      let sum = 0;
      let size = 0;
      for (; next < order.length && variables[next] === variables[k] && components[next] === components[k]; next++) {
        sum += coefficients[next];
        size += Math.abs(coefficients[next]);
      }
      // 0.1 x + 0.2 x − 0.3 x must vanish: what rounding leaves of it would let a free x meet any row.
      if (Math.abs(sum) < Number.EPSILON * size) continue;
      this.add(sum, variables[k], components[k]);
    }
  }
}

function oneTermEach(over: readonly LabelSet[], addTerm: (builder: QuantityBuilder, entry: number) => void): Quantity {
  const count = entryCount(over);
  const builder = new QuantityBuilder(over, count);
  for (let entry = 0; entry < count; entry++) {
    addTerm(builder, entry);
    builder.endEntry();
  }
  return builder.build();
}

export function constants(over: readonly LabelSet[], values: ArrayLike<number>): Quantity {
  return oneTermEach(over, (builder, entry) => builder.add(values[entry], NONE, NONE));
}

export function variablesFrom(over: readonly LabelSet[], first: number): Quantity {
  return oneTermEach(over, (builder, entry) => builder.add(1, first + entry, NONE));
}

export function componentsFrom(over: readonly LabelSet[], first: number): Quantity {
  return oneTermEach(over, (builder, entry) => builder.add(1, NONE, first + entry));
}

export function termCount({ starts }: Quantity, entry: number): number {
  return starts[entry + 1] - starts[entry];
}
